#include <linewise/linesolvers/c/calls.hpp>
#include <linewise/linesolvers/registry.hpp>
#include <linewise/operators/c/sides.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <algorithm>

namespace linewise::detail {
namespace {

Box patch_across(Side side, const Box& block) {
  const auto [inner, outer] = axes_across(side.axis);
  return {{block.begin[inner], block.begin[outer], 0}, {block.count[inner], block.count[outer], 1}};
}

bool contains(const Box& outer, const Box& inner) {
  for (const Axis axis : all_axes) {
    if (inner.begin[axis] < outer.begin[axis] || inner.end(axis) > outer.end(axis)) return false;
  }
  return true;
}

}  // namespace

std::vector<Side> sides_named(std::string_view name, int dimensions, Geometry geometry) {
  const Grid grid(std::vector<GridAxis>(dimensions, {.cells = 1}), Layout::cell, geometry);
  std::vector<Side> sides;
  std::vector<std::string> names{"all"};
  for (const Axis axis : axes_of(dimensions)) {
    names.push_back(grid.name(axis));
    for (const End end : both_ends) {
      const Side side{axis, end};
      names.push_back(grid.name(side));
      if (name == "all" || name == grid.name(axis) || name == names.back()) sides.push_back(side);
    }
  }
  if (sides.empty()) throw InputError("sides", unknown_name_message("side", name, names));
  return sides;
}

void CallerSide::set_kind(const Condition& condition, bool alone) {
  condition_ = condition;
  alone_ = alone;
}

bool CallerSide::is_open() const { return condition_ && detail::is_open(*condition_); }

void CallerSide::require_takes(const double* values, const linewise_shape* shape) const {
  if (!is_open() || (shape == nullptr && *required(values, "values") == 0)) return;
  throw InputError("sides", "an open side takes no values; name the other sides alone");
}

void CallerSide::set_values(const double* values, const linewise_shape* shape, Side side,
                            const Box& block) {
  if (shape == nullptr) {
    constant_ = *required(values, "values");
    return;
  }
  const Box patch = patch_across(side, block);
  values_.resize(std::max(patch.size(), std::ssize(values_)));  // a refusal keeps the old values
  copy_across(values, shape,
              FieldView::packed(values_.data(), patch.count).lines_along(Axis::third), "values");
  patch_ = patch;
  constant_.reset();
}

std::optional<Condition> CallerSide::condition(const Grid& grid, Side side,
                                               const bool& ready) const {
  if (!condition_ || (is_pole(grid, side) && !alone_)) return std::nullopt;
  if (is_open()) return condition_;

  GridArray values{
      .shape = {},
      .read = [this, &ready](const Box& box, FieldView to) { ready ? read(box, to) : fill(to, 0); },
      .distributed = true};
  for (const Axis axis : axes_of(grid.dimensions())) {
    if (axis != side.axis) values.shape.push_back(grid.points()[axis]);
  }
  Condition result = *condition_;
  std::visit(
      [&](auto& kind) {
        if constexpr (requires { kind.value; }) kind.value = values;
      },
      result);
  return result;
}

void CallerSide::read(const Box& box, FieldView to) const {
  if (constant_) return fill(to, *constant_);
  if (!contains(patch_, box)) {
    throw InputError("set_boundary_values(values)",
                     "the last set-up has moved the blocks; give the values again");
  }
  const Indices offset{box.begin.first - patch_.begin.first,
                       box.begin.second - patch_.begin.second};
  copy(ConstFieldView::packed(values_.data(), patch_.count).part({offset, box.count}), to);
}

}  // namespace linewise::detail
