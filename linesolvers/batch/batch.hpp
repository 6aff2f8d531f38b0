// The matrices of a batch as the solvers read them: which numbers differ from which, and each row
// with its end rows and shifts applied.
#pragma once

#include <linewise/linesolvers/line_matrices.hpp>

#include <cmath>

namespace linewise::detail {

/// The batch of which a smaller one is a part. Errors name a line by its place there.
struct WholeBatch {
  Index first_line = 0;  ///< of the part, numbered line + lines * plane
  Index lines = 0;       ///< 0 if the batch is no part of another
  Index planes = 0;
};

/// The size of a batch, and the extents along which its matrices vary. The same on every rank.
struct Shape {
  Index lines = 0;
  Index planes = 0;
  bool by_row = false;  ///< false for quasi-Toeplitz matrices
  bool by_line = false;
  bool by_plane = false;
  bool own_off_diagonals = false;  ///< false if the matrices differ in their diagonals alone
  WholeBatch whole = {};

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

/// An entry of the caller's arrays, or a step from one entry to another.
struct Place {
  Index row = 0;
  Index line = 0;
  Index plane = 0;
};

/// The entry of a coefficient. An end row may be given as an array of one row.
inline double entry(const Coefficient& coefficient, Place place) {
  const ConstLineView view = coefficient.view();
  return view(view.rows.count == 1 ? 0 : place.row, place.line, place.plane);
}

/// A run of rows of every line of a batch. It points to the caller's matrices, and may number them
/// in its own way: its lines may be the caller's planes, or pieces of the caller's lines.
struct Batch {
  const LineMatrices* matrices = nullptr;
  Shape shape = {};
  Index rows = 0;
  bool holds_first = false;  ///< whether the run begins with the first row of the whole line
  bool holds_last = false;
  /// Every rank knows without a message that all matrices are Toeplitz, dominant and regular.
  bool plainly_regular = false;
  Index first_row = 0;
  Place line_step = {.line = 1};
  Place plane_step = {.plane = 1};
  /// If it has data: a power of two for each of the caller's matrices, which multiplies its rows.
  ConstLineView scales = {};
  /// Whether solves are to note the lines with numbers that are not finite.
  bool watched = false;

  Place place(Index index, Index line, Index plane) const {
    return {first_row + index + line * line_step.row + plane * plane_step.row,
            line * line_step.line + plane * plane_step.line,
            line * line_step.plane + plane * plane_step.plane};
  }
  Place place(Index index, Index matrix) const {
    if (!shape.by_plane) return place(index, matrix, 0);
    return place(index, matrix % shape.matrix_lines(), matrix / shape.matrix_lines());
  }

  /// One of the caller's arrays, numbered as this batch is, and not scaled.
  ConstLineView view(const Coefficient& coefficient) const;

  /// The coefficients that row `index` of the run is read from.
  const RowCoefficients& source(Index index) const;
  /// A row as it acts: on a line that is not periodic, nothing couples to beyond the ends.
  Row row(Index index, Index matrix) const;
  /// Any row but the first and the last of a matrix that does not vary by row.
  Row inner_row(Index matrix) const;

  /// -1 for a Toeplitz matrix whose off-diagonals have the sign of its diagonal, else 1.
  double sign(Index matrix) const;
};

/// The vector lanes run along the lines of a plane, so planes of one line each take their place.
inline bool planes_become_lines(const Shape& shape) { return shape.lines == 1 && shape.planes > 1; }

Batch swap_lines_and_planes(Batch batch);

inline LineView swap_lines_and_planes(LineView view) {
  return {view.data, view.rows, view.planes, view.lines};
}

}  // namespace linewise::detail
