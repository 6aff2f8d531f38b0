#include <linewise/drivers/io/deck/sections.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/operators/coordinates.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace linewise {
namespace {

void refuse(const std::optional<Entry>& section, std::string_view key, std::string_view reason) {
  if (const std::optional<Entry> entry = section ? section->find(key) : std::nullopt) {
    entry->fail(fmt::format("a deck with `effective` does not take this key: {}", reason));
  }
}

void require_plain_conduction(const Entry& deck, const Problem& problem) {
  refuse(deck, "boundary",
         "u is 1 and 0 on the sides of each axis, and nothing crosses the others");
  refuse(deck, "reference", "it has a solution for each axis");
  refuse(deck.find("solver"), "initial_guess", "it has a solution for each axis");
  for (const std::string_view key : {"source", "reaction", "velocity", "form"}) {
    refuse(deck.find("equation"), key, "the flow is by conduction alone");
  }
  for (const Region& region : problem.regions) {
    refuse(deck.at("regions").at(region.name), "dirichlet", "its regions may only be inactive");
  }
  if (problem.grid.points() != problem.grid.cells()) {
    deck.at("grid").at("layout").fail("`effective` needs the cell layout; remove this key");
  }
}

// "xz" and "x, z" are lists too.
std::vector<std::string> names_in(const Entry& item) {
  const std::string text = lower_case(item.text());
  if (text.find_first_not_of("xyz, ") != std::string::npos) return {text};
  std::vector<std::string> names;
  for (const char letter : text) {
    if (letter != ',' && letter != ' ') names.emplace_back(1, letter);
  }
  return names;
}

}  // namespace

std::vector<Axis> read_effective(const Entry& deck, const Problem& problem) {
  require_plain_conduction(deck, problem);
  const Grid& grid = problem.grid;
  // Along r and the angles, the area or the length is not one number.
  std::vector<Axis> straight;
  std::vector<std::string> choices;
  for (const Axis axis : axes_of(grid.dimensions())) {
    if (detail::kind_of(grid, axis) != detail::AxisKind::straight) continue;
    straight.push_back(axis);
    choices.push_back(grid.name(axis));
  }
  const Entry section = deck.at("effective");
  if (straight.empty()) section.fail("this grid has no straight axis; it needs x, y or z");
  const std::optional<Entry> given = section.find("axes");
  if (!given) return straight;

  std::vector<Axis> axes;
  for (const Entry& item : given->items()) {
    for (const std::string& name : names_in(item)) {
      const std::size_t place = std::ranges::find(choices, name) - choices.begin();
      if (place == choices.size()) {
        item.fail(fmt::format("'{}' is no straight axis of this grid; the choices are {}",
                              abbreviated(name), fmt::join(choices, ", ")));
      }
      if (std::ranges::count(axes, straight[place]) == 0) axes.push_back(straight[place]);
    }
  }
  if (axes.empty()) given->fail_kind();
  return axes;
}

}  // namespace linewise
