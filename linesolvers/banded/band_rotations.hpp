// The path for banded and block lines that is stable for every regular matrix. It is
// checked/pivoting.hpp for any kind of row, with a complex number as two real ones.
//
// A cut between two rows is seen by the 2 w vectors around it, its m unknowns. Any run of rows
// comes down to m equations in the unknowns of its two cuts. Adding a row, or joining two runs,
// eliminates the unknowns between them by plane rotations. It takes one line at a time and keeps
// nothing, so it is for resonances only.
#pragma once

#include <linewise/linesolvers/banded/band_batch.hpp>
#include <linewise/linesolvers/support/buffer.hpp>
#include <linewise/linesolvers/support/rank_tree.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

class BandRotations {
 public:
  explicit BandRotations(const RowSplit& split)
      : split_(split), tree_(split.communicator().rank(), split.communicator().size()) {}

  void reserve(RowKind kind, bool periodic);

  /// Collective. Solves for the matrix in one `lane` of a panel. Double k of this rank's rows of f,
  /// and then of x, is values[k * stride].
  void solve(const BandPanel& matrices, Index lane, double* values, Index stride);

 private:
  // The columns of an equation: unknowns that are being eliminated, those of the right cut, those
  // of the left cut, and the right-hand side. The values of the unknowns use the same columns.
  Index inner() const { return 0; }
  Index right() const { return cut_; }
  Index left() const { return 2 * cut_; }
  Index rhs() const { return 3 * cut_; }
  Index columns() const { return 3 * cut_ + 1; }

  std::span<double> equations(std::span<double> all, Index first, Index count) const {
    return all.subspan(first * columns(), count * columns());
  }
  void move_cut(std::span<double> equations, Index from, Index to) const;
  void triangularise(std::span<double> equations, Index first_column, Index count) const;
  void substitute(std::span<const double> triangle, Index first_column);

  void write_row(const BandPanel& matrices, Index lane, Index row, const double* f, Index stride);
  void reduce_rows(const BandPanel& matrices, Index lane, const double* values, Index stride);
  void join(int rank, Index own_cut, Index other_cut, std::span<double> kept);
  void close();
  void split_off(int rank, Index own_cut, Index other_cut, std::span<const double> kept);

  RowSplit split_;
  RankTree tree_;
  RowKind kind_;
  bool periodic_ = false;
  Index cut_ = 0;              ///< m
  std::vector<double> work_;   ///< 2 m equations, of which the second half are the run so far
  std::vector<double> joins_;  ///< the equations for the two cuts with other ranks' runs
  std::vector<double> known_;
  Buffer<double> triangles_;  ///< for each row i, the equations for x[i - w]
};

}  // namespace linewise::detail
