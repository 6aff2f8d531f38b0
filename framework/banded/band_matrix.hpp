// Gaussian elimination for the stencil of a small grid that lies whole on one rank.
#pragma once

#include <linewise/framework/grid/distribution.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace linewise::detail {

/// Whether a point is also tied to its diagonal neighbours.
enum class Corners { apart, coupled };

/// Numbers the points so that neighbours stay close: the longest axis is the slowest, and a
/// periodic one goes 0, n - 1, 1, n - 2, ...
class BandNumbering {
 public:
  BandNumbering(const Lattice& lattice, Corners corners);

  Index size() const { return product(lattice_.count); }
  /// The most by which the numbers of two neighbours differ.
  Index bandwidth() const { return bandwidth_; }
  /// On a periodic axis, `at` may lie one beyond an end.
  Index operator()(const Indices& at) const;

 private:
  Lattice lattice_;
  Indices stride_;
  Index bandwidth_ = 0;
};

/// A matrix that is given by its couplings and its row sums. For n points and the bandwidth b it
/// takes 2 n b^2 operations and 16 n b bytes, or with pivoting twice the first and 40 n b bytes.
class BandMatrix {
 public:
  explicit BandMatrix(const BandNumbering& numbering);

  /// Adds `coupling` (u[column] - u[row]) to a row.
  void couple(Index row, Index column, double coupling);

  /// False if the matrix is singular in any other way than by row sums that are all zero. A matrix
  /// with such sums is held at `pinned()`, and solved where the right-hand side allows it.
  bool factor(std::span<const double> row_sums, bool symmetric);

  /// Before `factor`: the largest magnitude of a coupling, or 1 if there is none.
  double largest_coupling() const;

  Index pinned() const { return pinned_; }
  double largest_diagonal() const { return largest_diagonal_; }

  /// Whether it is an M-matrix, whose factors are right to a few roundings in every entry.
  bool subtracts_nothing() const { return subtracts_nothing_; }

  /// In place. Allocates nothing.
  void solve(std::span<double> values) const;
  /// The same with the transpose, if the matrix `subtracts_nothing`.
  void solve_transposed(std::span<double> values) const;

 private:
  double* row(Index i) { return &band_[i * 2 * bandwidth_ + bandwidth_]; }
  const double* row(Index i) const { return &band_[i * 2 * bandwidth_ + bandwidth_]; }
  Index first_in(Index i) const { return std::max<Index>(i - bandwidth_, 0); }
  Index end_of(Index i) const { return std::min(i + bandwidth_ + 1, size_); }
  double sum_of_couplings(Index i) const;
  bool is_m_matrix(std::span<const double> row_sums) const;
  bool eliminate(std::vector<double> row_sums);
  bool eliminate_with_pivoting(std::span<const double> row_sums);
  void solve_with_pivoting(double* values) const;

  Index size_;
  Index bandwidth_;
  Index pinned_ = 0;
  double largest_diagonal_ = 0;
  bool subtracts_nothing_ = false;
  std::vector<double> band_;     // entry (i, j) is row(i)[j]
  std::vector<double> pivoted_;  // the factors in LAPACK's layout, if it has made them
  std::vector<int> pivots_;
  std::vector<double> release_;  // then A^-1 f = y + release_ y[pinned_], for the pinned solution y
};

}  // namespace linewise::detail
