#include <linewise/framework/grid/field_view.hpp>

#include <algorithm>
#include <cstdlib>

namespace linewise {
namespace {

// Between different storage orders, a tile of this edge stays in the first-level cache.
constexpr Index tile = 32;

// Runs shorter than this cost more in their loops than in their numbers.
constexpr Index shortest_run = 4;

// The axis along which neighbouring entries lie closest in memory, of those that make a run.
Axis fastest_axis(ConstFieldView values) {
  return *std::ranges::min_element(all_axes, {}, [&](Axis axis) {
    return std::pair(-std::min(values.count[axis], shortest_run), std::abs(values.stride[axis]));
  });
}

void copy_runs(ConstLineView from, LineView to) {
  const bool is_contiguous = from.rows.stride == 1 && to.rows.stride == 1;
  for (Index plane = 0; plane < from.planes.count; ++plane) {
    for (Index line = 0; line < from.lines.count; ++line) {
      const double* const source = &from(0, line, plane);
      double* const target = &to(0, line, plane);
      if (is_contiguous) {
        std::copy_n(source, from.rows.count, target);
        continue;
      }
      for (Index row = 0; row < from.rows.count; ++row) {
        target[row * to.rows.stride] = source[row * from.rows.stride];
      }
    }
  }
}

}  // namespace

void copy(ConstFieldView from, FieldView to) {
  if ((from.data == to.data && from.stride == to.stride) || product(to.count) == 0) return;
  const Axis written = fastest_axis(to);
  const Axis read = fastest_axis(from);
  if (read == written) return copy_runs(from.lines_along(written), to.lines_along(written));
  Counts edge{1, 1, 1};
  edge[read] = edge[written] = tile;
  Counts tiles;
  for (const Axis axis : all_axes) tiles[axis] = (to.count[axis] + edge[axis] - 1) / edge[axis];
  for_each_index({.count = tiles}, [&](const Indices& at) {
    Box part;
    for (const Axis axis : all_axes) {
      part.begin[axis] = at[axis] * edge[axis];
      part.count[axis] = std::min(edge[axis], to.count[axis] - part.begin[axis]);
    }
    copy_runs(from.part(part).lines_along(written), to.part(part).lines_along(written));
  });
}

void fill(FieldView values, double value) {
  if (values.is_packed()) {
    std::fill_n(values.data, product(values.count), value);
    return;
  }
  const LineView runs = values.lines_along(fastest_axis(values));
  for (Index plane = 0; plane < runs.planes.count; ++plane) {
    for (Index line = 0; line < runs.lines.count; ++line) {
      for (Index row = 0; row < runs.rows.count; ++row) runs(row, line, plane) = value;
    }
  }
}

}  // namespace linewise
