#include <linewise/framework/grid/field_view.hpp>

#include <algorithm>
#include <cstdlib>

namespace linewise {
namespace {

// Between different storage orders, a tile of this edge stays in the first-level cache.
constexpr Index tile = 32;

// The axis along which neighbouring entries lie closest in memory.
Axis fastest_axis(ConstFieldView values) {
  return *std::ranges::min_element(all_axes, {}, [&](Axis axis) {
    return std::pair(values.count[axis] == 1, std::abs(values.stride[axis]));
  });
}

}  // namespace

void copy(ConstFieldView from, FieldView to) {
  if (from.data == to.data && from.stride == to.stride) return;
  const Axis inner = fastest_axis(to);
  const ConstLineView source = from.lines_along(inner);
  const LineView target = to.lines_along(inner);
  const Index rows = source.rows.count;
  const Index step = fastest_axis(from) == inner ? rows : tile;
  for (Index begin = 0; begin < rows; begin += step) {
    const Index end = std::min(begin + step, rows);
    for (Index plane = 0; plane < source.planes.count; ++plane) {
      for (Index line = 0; line < source.lines.count; ++line) {
        for (Index row = begin; row < end; ++row) {
          target(row, line, plane) = source(row, line, plane);
        }
      }
    }
  }
}

void fill(FieldView values, double value) {
  for_each_index({.count = values.count}, [&](const Indices& at) { values[at] = value; });
}

}  // namespace linewise
