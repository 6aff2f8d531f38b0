#include <linewise/linesolvers/banded/band_rotations.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {

void BandRotations::reserve(RowKind kind, bool periodic) {
  kind_ = kind;
  periodic_ = periodic;
  cut_ = 2 * kind.end_doubles();
  work_.resize(2 * cut_ * columns());
  joins_.resize(2 * cut_ * columns());
  known_.resize(columns());
  triangles_.resize(split_.local_rows() * kind.vector_doubles() * columns());
}

void BandRotations::solve(const BandPanel& matrices, Index lane, double* values, Index stride) {
  const Communicator& comm = split_.communicator();
  const std::span<double> lower = equations(joins_, 0, cut_);
  const std::span<double> upper = equations(joins_, cut_, cut_);
  reduce_rows(matrices, lane, values, stride);
  join(tree_.lower, left(), right(), lower);
  join(tree_.upper, right(), left(), upper);
  if (tree_.parent == MPI_PROC_NULL) close();
  send(equations(work_, cut_, cut_), tree_.parent, comm);
  receive(std::span(known_), tree_.parent, comm);
  split_off(tree_.upper, right(), left(), upper);
  split_off(tree_.lower, left(), right(), lower);

  // With x[i - w] found, the right cut moves one row back.
  const Index added = kind_.vector_doubles();
  double* const window = &known_[right() - added];
  for (Index i = split_.local_rows() - 1; i >= 0; --i) {
    substitute(equations(triangles_.span(), i * added, added), right() - added);
    for (Index k = 0; k < added; ++k) values[(i * added + k) * stride] = window[cut_ / 2 + k];
    std::copy_backward(window, window + cut_, window + cut_ + added);
  }
}

void BandRotations::move_cut(std::span<double> equations, Index from, Index to) const {
  for (Index at = 0; at < std::ssize(equations); at += columns()) {
    double* const equation = &equations[at];
    std::copy_n(equation + from, cut_, equation + to);
    std::fill_n(equation + from, cut_, 0.0);
  }
}

// Clears `count` columns below their diagonal.
void BandRotations::triangularise(std::span<double> equations, Index first_column,
                                  Index count) const {
  for (Index k = 0; k < count; ++k) {
    double* const pivot = &equations[k * columns()];
    const Index column = first_column + k;
    for (Index at = (k + 1) * columns(); at < std::ssize(equations); at += columns()) {
      double* const below = &equations[at];
      if (below[column] == 0) continue;
      // Subnormal numbers have too few digits to give a rotation.
      const double largest = std::max(std::abs(pivot[column]), std::abs(below[column]));
      const double length = std::hypot(pivot[column] / largest, below[column] / largest);
      const double cosine = pivot[column] / largest / length;
      const double sine = below[column] / largest / length;
      for (Index j = column; j < columns(); ++j) {
        const double above = pivot[j];
        pivot[j] = cosine * above + sine * below[j];
        below[j] = cosine * below[j] - sine * above;
      }
      below[column] = 0;
    }
  }
}

void BandRotations::substitute(std::span<const double> triangle, Index first_column) {
  for (Index k = std::ssize(triangle) / columns() - 1; k >= 0; --k) {
    const double* const equation = &triangle[k * columns()];
    double rest = equation[rhs()];
    for (Index j = first_column + k + 1; j < rhs(); ++j) rest -= equation[j] * known_[j];
    known_[first_column + k] = rest / equation[first_column + k];
  }
}

// The real equations of a row, each with a largest coefficient of 1, go just above the run.
void BandRotations::write_row(const BandPanel& matrices, Index lane, Index row, const double* f,
                              Index stride) {
  const Index added = kind_.vector_doubles();
  const Index parts = kind_.parts;
  for (Index e = 0; e < added; ++e) {
    const std::span<double> equation = equations(work_, cut_ - added + e, 1);
    std::ranges::fill(equation, 0.0);
    double* coefficient = &equation[right() - added];
    double largest = 0;
    for (int offset = -kind_.half_width; offset <= kind_.half_width; ++offset) {
      const double* const entry = matrices.entry(row, offset) + lane;
      for (Index c = 0; c < added; ++c, ++coefficient) {
        // a + i b acts on (re, im) as the matrix (a, -b; b, a).
        const Index part = (e + c) % parts;
        const double number = entry[(e / parts * added + c - c % parts + part) * matrices.lanes];
        *coefficient = e % parts < c % parts ? -number : number;
        largest = std::max(largest, std::abs(number));
      }
    }
    equation[rhs()] = f[(row * added + e) * stride];
    for (double& number : equation) number /= largest;
  }
}

void BandRotations::reduce_rows(const BandPanel& matrices, Index lane, const double* values,
                                Index stride) {
  // With no rows, the two cuts are the same.
  std::ranges::fill(work_, 0.0);
  for (Index k = 0; k < cut_; ++k) {
    const std::span<double> equation = equations(work_, cut_ + k, 1);
    equation[left() + k] = 1;
    equation[right() + k] = -1;
  }
  const Index added = kind_.vector_doubles();
  for (Index i = 0; i < split_.local_rows(); ++i) {
    for (Index k = 0; k < cut_; ++k) {
      double* const cut = &equations(work_, cut_ + k, 1)[right()];
      std::fill_n(std::copy(cut, cut + cut_, cut - added), added, 0.0);
    }
    write_row(matrices, lane, i, values, stride);
    triangularise(equations(work_, cut_ - added, added + cut_), right() - added, added);
    std::ranges::copy(equations(work_, cut_ - added, added), &triangles_[i * added * columns()]);
  }
}

// The run of that `rank` meets ours at the given cut of each. `kept` gets the equations for it.
void BandRotations::join(int rank, Index own_cut, Index other_cut, std::span<double> kept) {
  if (rank == MPI_PROC_NULL) return;
  const std::span<double> other = equations(work_, 0, cut_);
  receive(other, rank, split_.communicator());
  move_cut(other, other_cut, inner());
  move_cut(equations(work_, cut_, cut_), own_cut, inner());
  triangularise(work_, inner(), cut_);
  std::ranges::copy(other, kept.begin());
}

// The two cuts of the whole line are the same, or else their outer halves are zero.
void BandRotations::close() {
  std::ranges::fill(equations(work_, 0, cut_), 0.0);
  for (Index k = 0; k < cut_; ++k) {
    const std::span<double> equation = equations(work_, k, 1);
    equation[left() + k] = periodic_ || k < cut_ / 2 ? 1 : 0;
    equation[right() + k] = periodic_ || k >= cut_ / 2 ? -1 : 0;
  }
  triangularise(work_, right(), 2 * cut_);
  substitute(work_, right());
}

// Undoes `join`: that rank keeps the outer cut of the range, and the inner one becomes ours.
void BandRotations::split_off(int rank, Index own_cut, Index other_cut,
                              std::span<const double> kept) {
  if (rank == MPI_PROC_NULL) return;
  substitute(kept, inner());
  const std::span<double> theirs = equations(work_, 0, 1);
  std::ranges::copy(known_, theirs.begin());
  move_cut(theirs, inner(), other_cut);
  send(theirs, rank, split_.communicator());
  move_cut(known_, inner(), own_cut);
}

}  // namespace linewise::detail
