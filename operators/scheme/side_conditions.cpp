#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/scheme/patches.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace linewise::detail {
namespace {

// A pole passes over the condition of `all`, and over that of its axis if the other side takes it.
void require_no_condition(const Grid& grid, const Boundary& boundary, Side pole) {
  const std::string name = grid.name(pole.axis);
  if (boundary.sides[pole]) {
    const char* const place = kind_of(grid, pole.axis) == AxisKind::colatitude ? "a pole"
                              : grid.geometry() == Geometry::spherical ? "the centre of the ball"
                                                                       : "the axis of the cylinder";
    throw InputError("boundary." + grid.name(pole),
                     fmt::format("{} = {} is {}, and takes no condition; remove it", name,
                                 pole.end == End::min ? "0" : "pi", place));
  }
  if (boundary.axes[pole.axis] && is_pole(grid, {pole.axis, opposite(pole.end)})) {
    throw InputError("boundary." + name,
                     name + " runs from pole to pole, and a pole takes no condition; remove it");
  }
}

// Null for a side that takes no condition.
const Condition* condition_of(const Grid& grid, const Boundary& boundary, Side side) {
  const std::string subject = "boundary." + grid.name(side);
  if (static_cast<int>(side.axis) >= grid.dimensions()) {
    if (!boundary.sides[side] && !boundary.axes[side.axis]) return nullptr;
    throw InputError("boundary",
                     fmt::format("a {}D grid has no {} axis; leave its conditions out",
                                 grid.dimensions(), side.axis == Axis::third ? "third" : "second"));
  }
  if (is_pole(grid, side)) {
    require_no_condition(grid, boundary, side);
    return nullptr;
  }
  for (const std::optional<Condition>* const condition :
       {&boundary.sides[side], &boundary.axes[side.axis], &boundary.all}) {
    if (condition->has_value()) return &condition->value();
  }
  throw InputError(subject, fmt::format("this side has no condition; give it one under `{}`, `{}` "
                                        "or `all`",
                                        grid.name(side), grid.name(side.axis)));
}

bool is_periodic(const Condition* condition) {
  return condition != nullptr && std::holds_alternative<Periodic>(*condition);
}

// An array of the shape of a side, made to look like a layer of one of the shape of the grid.
Values on_whole_grid(const Values& values, const std::string& subject, const Grid& grid,
                     Axis axis) {
  const GridArray* const array = values.array();
  const std::vector<Index> whole = as_shape(grid.points(), grid.dimensions());
  if (array == nullptr || has_shape(array->shape, whole)) return values;

  std::vector<Index> side = whole;
  side.erase(side.begin() + static_cast<int>(axis));
  if (!has_shape(array->shape, side)) {
    const bool transposed = has_shape(array->shape, {side.rbegin(), side.rend()});
    throw InputError(subject,
                     fmt::format("the array is {}, but the side is {}; {}give one value "
                                 "for each point of the side, or of the grid ({})",
                                 shape_text(array->shape), shape_text(side),
                                 transposed ? "its transpose would fit: " : "", shape_text(whole)));
  }
  const auto read = [read_side = array->read, across = axes_across(axis)](const Box& box,
                                                                          FieldView out) {
    const auto of_side = [&](const Indices& all, Index third) -> Indices {
      return {all[across[0]], all[across[1]], third};
    };
    read_side({of_side(box.begin, 0), of_side(box.count, 1)},
              {out.data, of_side(out.count, 1), of_side(out.stride, 0)});
  };
  return GridArray{whole, read, array->distributed};
}

SideCondition resolve(const Mesh& mesh, const Grid& grid, Side side, const Condition& condition) {
  const Sites sites = mesh.side_sites({mesh.order().inward(side.axis), side.end});
  const std::string subject = "boundary." + grid.name(side);
  const auto quantity = [&](const Values& values) -> Quantity {
    return {on_whole_grid(values, subject, grid, side.axis), subject, sites};
  };
  Robin form{0.0, 1.0};
  if (const Dirichlet* const given = std::get_if<Dirichlet>(&condition))
    form = {1.0, 0.0, given->value};
  if (const Neumann* const given = std::get_if<Neumann>(&condition)) form.value = given->value;
  if (const Flux* const given = std::get_if<Flux>(&condition)) form.value = given->value;
  if (const Robin* const given = std::get_if<Robin>(&condition)) form = *given;

  SideCondition result{SideKind::robin, quantity(form.a), quantity(form.b), quantity(form.value)};
  if (result.a.is(0) && result.b.is(0)) {
    throw InputError(subject, "a and b are both 0, which is no condition; one must not be");
  }
  if (std::holds_alternative<Flux>(condition)) result.kind = SideKind::flux;
  result.is_open = is_open(condition);
  if (result.is_open && !result.value.is(0)) {
    throw InputError(subject, "an open side takes no value; remove it");
  }
  if (result.is_open) return result;
  if (result.b.is(0) && grid.layout(side.axis) == Layout::vertex) result.kind = SideKind::fixed;
  return result;
}

Quantity on_side(const Values& where, const Mesh& mesh, const Grid& grid, Side side) {
  const std::string subject = "boundary." + grid.name(side);
  return {on_whole_grid(where, subject, grid, side.axis), subject,
          mesh.side_sites({mesh.order().inward(side.axis), side.end})};
}

SideCondition resolve(const Mesh& mesh, const Grid& grid, Side side,
                      const std::vector<SidePatch>& patches, const Condition& rest) {
  if (patches.empty()) return resolve(mesh, grid, side, rest);
  const std::string subject = "boundary." + grid.name(side);
  if (is_open(rest)) throw InputError(subject, "an open side takes no patches; remove them");
  std::vector<SidePiece> pieces;
  for (const SidePatch& patch : patches) {
    if (is_open(patch.condition)) {
      throw InputError(subject, "a patch cannot be open; only a whole side can");
    }
    if (is_periodic(&patch.condition)) {
      throw InputError(subject, "a patch cannot be periodic; only a whole side can");
    }
    pieces.push_back(
        {on_side(patch.where, mesh, grid, side), resolve(mesh, grid, side, patch.condition)});
  }
  pieces.push_back({{}, resolve(mesh, grid, side, rest)});
  return join_pieces(pieces, subject, mesh.side_sites({mesh.order().inward(side.axis), side.end}));
}

}  // namespace

PerAxis<bool> periodic_axes(const Grid& grid, const Boundary& boundary) {
  PerSide<bool> periodic;
  for_each_side(
      [&](Side side) { periodic[side] = is_periodic(condition_of(grid, boundary, side)); });
  for_each_side([&](Side side) {
    if (!periodic[side]) return;
    const std::string subject = "boundary." + grid.name(side);
    const AxisKind kind = kind_of(grid, side.axis);
    if (kind == AxisKind::radius || kind == AxisKind::colatitude) {
      throw InputError(
          subject,
          fmt::format(
              "{} cannot be periodic{}; give its sides another condition", grid.name(side.axis),
              kind == AxisKind::radius ? "" : " on a sphere, where it is the angle from the pole"));
    }
    if (periodic.min[side.axis] != periodic.max[side.axis]) {
      throw InputError(subject,
                       fmt::format("this side is periodic and the one opposite is not; make "
                                   "both periodic, with `{}: periodic`, or neither",
                                   grid.name(side.axis)));
    }
  });
  return periodic.min;
}

bool is_open(const Condition& condition) {
  const Dirichlet* const fixed = std::get_if<Dirichlet>(&condition);
  return fixed != nullptr && fixed->at_infinity;
}

bool has_open_side(const Grid& grid, const Boundary& boundary) {
  bool found = false;
  for_each_side([&](Side side) {
    const Condition* const condition = condition_of(grid, boundary, side);
    found = found || (condition != nullptr && is_open(*condition));
  });
  return found;
}

PerSide<SideCondition> side_conditions(const Mesh& mesh, const Grid& grid,
                                       const Boundary& boundary) {
  PerSide<SideCondition> result;
  for_each_side([&](Side side) {
    const Condition* const condition = condition_of(grid, boundary, side);
    if (condition != nullptr && !is_periodic(condition)) {
      result[side] = resolve(mesh, grid, side, boundary.patches[side], *condition);
    } else if (!boundary.patches[side].empty()) {
      throw InputError("boundary." + grid.name(side),
                       is_periodic(condition) ? "a periodic side takes no patches; remove them"
                                              : "this side takes no condition; remove its patches");
    }
  });
  return mesh.order().inward(result);
}

bool applies_somewhere(const Values& where, const Grid& grid, Side side) {
  const Mesh mesh(grid, {}, AxisOrder());
  const Quantity applies = on_side(where, mesh, grid, side);
  if (applies.is_distributed()) return true;
  const Tiles tiles(
      layer_of(mesh.points(), side.axis, side.end == End::min ? 0 : mesh[side.axis].points() - 1));
  for (Index number = 0; number < tiles.size(); ++number) {
    const Patch samples = applies.sample(tiles[number]);
    const double* const first = samples.view().values.data;
    if (std::any_of(first, first + samples.box().size(), std::identity())) return true;
  }
  return false;
}

}  // namespace linewise::detail
