#include <linewise/framework/trilinos/natural_order.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace linewise::detail {

NaturalOrder::NaturalOrder(Lattice lattice, Index base) : lattice_(lattice), base_(base) {
  const Counts& count = lattice_.count;
  const bool fits = lattice_.dimensions == 3 || (lattice_.dimensions == 2 && count.third == 1);
  const double size = 1.0 * count.first * count.second * count.third;
  if (!fits || std::min({count.first, count.second, count.third}) < 1 || size > 0x1p62) {
    throw InputError("grid",
                     fmt::format("the lattice has {} dimensions and {} x {} x {} points; it "
                                 "must have 2 or 3, and a positive count for each",
                                 lattice_.dimensions, count.first, count.second, count.third));
  }
}

Index NaturalOrder::number(const Indices& point) const {
  const Indices& count = lattice_.count;
  return base_ + point.first + count.first * (point.second + count.second * point.third);
}

Indices NaturalOrder::point(Index number) const {
  const Indices& count = lattice_.count;
  const Index run = (number - base_) / count.first;
  return {number - base_ - run * count.first, run % count.second, run / count.second};
}

PerSlot<Index> NaturalOrder::columns(Index row) const {
  PerSlot<Index> result;
  result.fill(no_column);
  result[diagonal_slot] = row;
  const Indices centre = point(row);
  for (const Axis axis : axes_of(lattice_.dimensions)) {
    const Index count = lattice_.count[axis];
    for (const End end : both_ends) {
      Indices next = centre;
      next[axis] += end == End::min ? -1 : 1;
      if (next[axis] < 0 || next[axis] == count) {
        if (!lattice_.periodic[axis]) continue;
        next[axis] = next[axis] < 0 ? count - 1 : 0;
      }
      result[slot_of({axis, end})] = number(next);
    }
  }
  return result;
}

void NaturalOrder::add_entry(const PerSlot<Index>& row_columns, Index column, double value,
                             PerSlot<double>& row) const {
  const Index own = row_columns[diagonal_slot];
  if (!std::isfinite(value)) {
    throw InputError("matrix", fmt::format("{}, has {} in column {}; entries must be finite",
                                           describe_row(own), value, column));
  }
  if (column == own) {
    row[diagonal_slot] += value;
    return;
  }
  const Index matches = std::ranges::count(row_columns, column);
  if (matches == 0 && value != 0) {
    throw InputError(
        "matrix",
        fmt::format("{}, has an entry in column {}, the point {}, which is outside the {}-point "
                    "stencil of a {} lattice; check the counts (the first axis is the fastest) and "
                    "which axes are periodic",
                    describe_row(own), column, describe_point(column), slots(), describe_counts()));
  }
  for (int slot = 0; slot < slots(); ++slot) {
    if (row_columns[slot] == column) row[slot] += value / matches;
  }
}

std::string NaturalOrder::describe_row(Index row) const {
  return fmt::format("row {}, the point {}", row, describe_point(row));
}

std::string NaturalOrder::describe_point(Index number) const {
  const auto [i, j, k] = point(number);
  return lattice_.dimensions == 2 ? fmt::format("({}, {})", i, j)
                                  : fmt::format("({}, {}, {})", i, j, k);
}

std::string NaturalOrder::describe_counts() const {
  const auto [n1, n2, n3] = lattice_.count;
  return lattice_.dimensions == 2 ? fmt::format("{} x {}", n1, n2)
                                  : fmt::format("{} x {} x {}", n1, n2, n3);
}

}  // namespace linewise::detail
