// A batch of lines where they lie in memory: along any axis of a 1D, 2D or 3D array, with or
// without ghost layers.
#pragma once

#include <linewise/linesolvers/index.hpp>

#include <type_traits>

namespace linewise {

/// `count` items that lie `stride` numbers apart.
struct Extent {
  Index count = 1;
  Index stride = 0;
};

/// This rank's rows of `lines.count * planes.count` lines. The view owns nothing.
template <class Number>
struct BasicLineView {
  Number* data = nullptr;
  Extent rows = {};
  Extent lines = {};
  Extent planes = {};

  Number& operator()(Index row, Index line = 0, Index plane = 0) const {
    return data[row * rows.stride + line * lines.stride + plane * planes.stride];
  }

  operator BasicLineView<const Number>() const requires(!std::is_const_v<Number>) {
    return {data, rows, lines, planes};
  }
};

using LineView = BasicLineView<double>;
using ConstLineView = BasicLineView<const double>;

}  // namespace linewise
