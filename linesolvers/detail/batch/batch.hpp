// The matrices of a batch as the solvers read them: which numbers differ from which, and each row
// with its end rows and shifts applied.
#pragma once

#include <linewise/linesolvers/line_matrices.hpp>

#include <cmath>
#include <functional>

namespace linewise::detail {

/// The size of a batch, and the extents along which its matrices vary. The same on every rank.
struct Shape {
  Index lines = 0;
  Index planes = 0;
  bool by_row = false;  ///< false for quasi-Toeplitz matrices
  bool by_line = false;
  bool by_plane = false;
  bool own_off_diagonals = false;  ///< false if the matrices differ in their diagonals alone

  Index line_count() const { return lines * planes; }
  Index matrix_lines() const { return by_line ? lines : 1; }
  Index matrix_planes() const { return by_plane ? planes : 1; }
  Index matrix_count() const { return matrix_lines() * matrix_planes(); }

  /// Calls `visit(line + lines * plane, index of its matrix)` for every line.
  template <class Visit>
  void for_each_line(Visit visit) const {
    for (Index plane = 0; plane < planes; ++plane) {
      const Index first = plane * lines;
      const Index matrix = by_plane ? plane * matrix_lines() : 0;
      if (by_line) {
        for (Index line = 0; line < lines; ++line) visit(first + line, matrix + line);
      } else {
        for (Index line = 0; line < lines; ++line) visit(first + line, matrix);
      }
    }
  }
};

/// The shape that this rank's strides tell.
Shape shape_of(const LineMatrices& matrices);

struct Row {
  double lower = 0;
  double diagonal = 0;
  double upper = 0;
  double row_sum = 0;

  double norm() const { return std::abs(lower) + std::abs(diagonal) + std::abs(upper); }
};

/// A row sum below this fraction of the diagonal is mere rounding, as in -0.1 + 0.3 - 0.2.
inline constexpr double row_sum_rounding = 0x1.8p-52;

inline double row_sum_of(double lower, double diagonal, double upper) {
  const double sum = (diagonal + lower) + upper;
  return std::abs(sum) < row_sum_rounding * std::abs(diagonal) ? 0 : sum;
}

/// A run of rows of every line of a batch. It points to the caller's matrices.
struct Batch {
  const LineMatrices* matrices = nullptr;
  Shape shape = {};
  Index rows = 0;
  bool holds_first = false;  ///< whether the run begins with the first row of the whole line
  bool holds_last = false;
  /// Every rank knows without a message that all matrices are Toeplitz, dominant and regular.
  bool plainly_regular = false;

  /// The coefficients that row `index` of the run is read from.
  const RowCoefficients& source(Index index) const;
  /// A row as it acts: on a line that is not periodic, nothing couples to beyond the ends.
  Row row(Index index, Index line, Index plane) const;
  Row row(Index index, Index matrix) const {
    return row(index, matrix % shape.matrix_lines(), matrix / shape.matrix_lines());
  }

  /// -1 for a Toeplitz matrix whose off-diagonals have the sign of its diagonal, else 1.
  double sign(Index line, Index plane) const;
};

/// The entry of a coefficient. An end row may be given as an array of one row.
inline double entry(const Coefficient& coefficient, Index row, Index line, Index plane) {
  const ConstLineView view = coefficient.view();
  return view(view.rows.count == 1 ? 0 : row, line, plane);
}

/// `matrices` with each array seen through `change`. The result points into `matrices`.
LineMatrices with_views(const LineMatrices& matrices,
                        const std::function<ConstLineView(ConstLineView)>& change);

template <class Number>
BasicLineView<Number> swap_lines_and_planes(BasicLineView<Number> view) {
  return {view.data, view.rows, view.planes, view.lines};
}

inline Shape swap_lines_and_planes(const Shape& shape) {
  return {shape.planes,   shape.lines,   shape.by_row,
          shape.by_plane, shape.by_line, shape.own_off_diagonals};
}

LineMatrices swap_lines_and_planes(const LineMatrices& matrices);

}  // namespace linewise::detail
