// A rank's block of a 2D or 3D array, in any storage order and with any padding.
#pragma once

#include <linewise/framework/grid/axis.hpp>
#include <linewise/linesolvers/line_view.hpp>

#include <type_traits>

namespace linewise {

/// The view owns nothing. Indices are local: (0, 0, 0) is the first point of the block.
template <class Number>
struct BasicFieldView {
  Number* data = nullptr;
  Counts count = {};
  Indices stride = {};

  /// A block with no gaps and the first axis fastest: our own order, and Fortran's.
  static BasicFieldView packed(Number* data, const Counts& count) {
    return {data, count, {1, count.first, count.first * count.second}};
  }

  /// A block with no gaps and the last axis fastest, as in C and NumPy.
  static BasicFieldView row_major(Number* data, const Counts& count) {
    return {data, count, {count.second * count.third, count.third, 1}};
  }

  Number& operator()(Index i, Index j, Index k = 0) const {
    return data[i * stride.first + j * stride.second + k * stride.third];
  }
  Number& operator[](const Indices& at) const { return (*this)(at.first, at.second, at.third); }

  /// Whether the entries lie as `packed` would put them.
  bool is_packed() const {
    const Indices wanted = packed(data, count).stride;
    for (const Axis axis : all_axes) {
      if (count[axis] > 1 && stride[axis] != wanted[axis]) return product(count) == 0;
    }
    return true;
  }

  /// The part that `box` covers: the inside of an array with ghost layers, say.
  BasicFieldView part(const Box& box) const {
    return {box.size() == 0 || data == nullptr ? data : &(*this)[box.begin], box.count, stride};
  }

  /// The lines along `axis`, numbered by the other two axes in their order.
  BasicLineView<Number> lines_along(Axis axis) const {
    const auto [inner, outer] = axes_across(axis);
    return {data,
            {count[axis], stride[axis]},
            {count[inner], stride[inner]},
            {count[outer], stride[outer]}};
  }

  operator BasicFieldView<const Number>() const requires(!std::is_const_v<Number>) {
    return {data, count, stride};
  }
};

using FieldView = BasicFieldView<double>;
using ConstFieldView = BasicFieldView<const double>;

/// Calls `visit(at)` for each index of `box`, the first axis fastest.
template <class Visit>
void for_each_index(const Box& box, Visit&& visit) {
  for (Index k = box.begin.third; k < box.end(Axis::third); ++k) {
    for (Index j = box.begin.second; j < box.end(Axis::second); ++j) {
      for (Index i = box.begin.first; i < box.end(Axis::first); ++i) visit(Indices{i, j, k});
    }
  }
}

/// Copies between views of the same counts, which are either the same or do not overlap.
void copy(ConstFieldView from, FieldView to);

/// Sets every entry of the view.
void fill(FieldView values, double value);

}  // namespace linewise
