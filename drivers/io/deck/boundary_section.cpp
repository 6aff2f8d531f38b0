#include <linewise/drivers/io/deck/sections.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace linewise {
namespace {

using Kind = Node::Kind;

bool is_periodic(const Entry& side) { return side.is(Kind::scalar) && side.name() == "periodic"; }

bool is_open(const Entry& side) { return side.is(Kind::scalar) && side.name() == "open"; }

// The entry that a side takes its condition from.
std::optional<Entry> entry_for(const Entry& section, const Grid& grid, Side side) {
  for (const std::string& key : {grid.name(side), grid.name(side.axis), std::string("all")}) {
    if (std::optional<Entry> entry = section.find(key)) return entry;
  }
  return std::nullopt;
}

Condition read_condition(const Entry& side, ValueReader& reader) {
  if (is_periodic(side)) return Periodic{};
  if (side.is(Kind::scalar) && side.name() == "outflow") return Outflow{};
  if (is_open(side)) return Open{};
  std::vector<Entry> given = side.entries();
  std::erase_if(given, [](const Entry& entry) { return entry.key() == "where"; });
  if (given.empty() && side.find("where")) {
    side.fail("this patch has no condition; write {where: x < 0.5, dirichlet: 1}");
  }
  if (given.empty()) side.fail_kind();
  const Entry& entry = given.front();
  if (given.size() > 1) {
    given[1].fail(
        fmt::format("the side has a {} condition too; give it one, as {}={{{}: ...}} does "
                    "after --set",
                    entry.key(), side.path(), given[1].key()));
  }
  const auto values = [&](const Entry& of) -> Values {
    return reader.values(of, Wanted::on_surface);
  };
  if (entry.key() == "dirichlet") return Dirichlet{values(entry)};
  if (entry.key() == "neumann") return Neumann{values(entry)};
  if (entry.key() == "flux") return Flux{values(entry)};
  const std::optional<Entry> value = entry.find("value");
  return Robin{values(entry.at("a")), values(entry.at("b")), value ? values(*value) : Values()};
}

// The last item of a list, which holds wherever no other does.
Condition read_rest(const Entry& entry, ValueReader& reader) {
  const std::vector<Entry> items = entry.items();
  if (items.empty()) entry.fail_kind();
  const Entry& last = items.back();
  if (last.is(Kind::map) && last.find("where")) {
    last.at("where").fail(
        "the rest of the side has no condition; give a list whose last entry has no `where`, as in "
        "[{where: x < 0.5, dirichlet: 1}, {flux: 0}]");
  }
  if (items.size() > 1 && is_periodic(last)) last.fail("a periodic side takes no patches");
  return read_condition(last, reader);
}

// Gives the other items to `sides`.
void read_patches(const Entry& entry, const std::vector<Side>& sides, const Grid& grid,
                  ValueReader& reader, Boundary& boundary) {
  std::vector<Entry> items = entry.items();
  items.pop_back();
  for (const Entry& item : items) {
    if (is_periodic(item)) item.fail("a patch cannot be periodic; only a whole side can");
    if (is_open(item)) item.fail("a patch cannot be open; only a whole side can");
    const std::optional<Entry> where = item.find("where");
    if (!where) item.fail("this entry has no `where`, so none after it could apply; put it last");
    const SidePatch patch{reader.values(*where, Wanted::on_surface), read_condition(item, reader)};
    for (const Side side : sides) boundary.patches[side].push_back(patch);
    const auto applies = [&](Side side) -> bool {
      try {
        return detail::applies_somewhere(patch.where, grid, side);
      } catch (const InputError& error) {
        where->fail(error.reason());
      }
    };
    if (!sides.empty() && std::ranges::none_of(sides, applies)) {
      where->fail(
          "the patch holds no point of the side; check its place and its units, or refine the "
          "grid");
    }
  }
}

std::vector<Side> sides_that_take(const Entry& entry, const Entry& section, const Grid& grid) {
  std::vector<Side> sides;
  for (const Axis axis : axes_of(grid.dimensions())) {
    for (const End end : both_ends) {
      const std::optional<Entry> taken = entry_for(section, grid, {axis, end});
      if (taken && taken->key() == entry.key() && !detail::is_pole(grid, {axis, end})) {
        sides.push_back({axis, end});
      }
    }
  }
  return sides;
}

}  // namespace

PerAxis<bool> find_periodic_axes(const Entry& section, const Grid& grid) {
  PerAxis<bool> periodic;
  for (const Axis axis : axes_of(grid.dimensions())) {
    const std::optional<Entry> entry = entry_for(section, grid, {axis, End::min});
    periodic[axis] = entry && std::ranges::any_of(entry->items(), is_periodic);
  }
  return periodic;
}

Boundary read_boundary(const Entry& section, const Grid& grid, ValueReader& reader) {
  Boundary boundary;
  std::vector<std::string> keys;
  const auto read = [&](const std::string& key, std::optional<Condition>& condition) {
    keys.push_back(key);
    const std::optional<Entry> entry = section.find(key);
    if (!entry) return;
    condition = read_rest(*entry, reader);
    read_patches(*entry, sides_that_take(*entry, section, grid), grid, reader, boundary);
  };
  read("all", boundary.all);
  for (const Axis axis : axes_of(grid.dimensions())) {
    read(grid.name(axis), boundary.axes[axis]);
    for (const End end : both_ends) read(grid.name(Side{axis, end}), boundary.sides[{axis, end}]);
  }
  for (const Entry& entry : section.entries()) {
    if (std::ranges::count(keys, entry.key()) == 0) {
      entry.fail(
          fmt::format("this grid has no such side; the choices are {}", fmt::join(keys, ", ")));
    }
  }
  return boundary;
}

}  // namespace linewise
