// The symmetric operator of a medium in which much does not conduct. It stores half a byte for each
// point, and 8 bytes for each coefficient that is not 0.
#pragma once

#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

#include <cstdint>
#include <vector>

namespace linewise::detail {

/// The runs of an array, without their zeros. It has room for all, whose pages cost nothing until
/// they are used.
class SparseRuns {
 public:
  SparseRuns() = default;
  explicit SparseRuns(const Counts& count);

  void clear() { runs_ = 0; }

  /// Adds the runs of `values` after those that it has.
  void append(ConstFieldView values);

  /// Writes the run (all, j, k) in full to `out`, and returns where it stands.
  const double* expand(Index j, Index k, double* out) const;

 private:
  Counts count_;
  Index words_in_run_ = 0;
  Index runs_ = 0;
  Buffer<std::uint64_t> marks_;  // a bit for each entry
  Buffer<Index> first_value_;    // of each run, and of the next
  Buffer<double> values_;
  Buffer<double> zeros_;
};

/// The coefficients of a rank's block. They are given in slabs across the last axis, so the whole
/// block never takes the room of a Stencil.
class SparseStencil {
 public:
  SparseStencil() = default;
  SparseStencil(int dimensions, const Counts& count);

  /// The next slab is the first `layers` layers of `slab`, which was made `symmetric`.
  void append(const Stencil& slab, Index layers);

  /// The first slab is the next again.
  void clear();

  /// As DiscreteOperator::run.
  StencilRun run(Index j, Index k) const;

 private:
  int dimensions_ = 2;
  Counts count_;
  Index layers_ = 0;
  PerAxis<SparseRuns> links_;  // one more along the axis than there are points
  SparseRuns row_sum_;
  mutable std::vector<double> expanded_;
};

class SparseOperator final : public DiscreteOperator {
 public:
  /// Collective.
  SparseOperator(Distribution distribution, OperatorOutline outline, SparseStencil stencil);

  /// Collective. As StencilOperator::update.
  void update(const OperatorOutline& outline, const std::function<void(SparseStencil&)>& fill);

  StencilRun run(Index j, Index k) const override { return stencil_.run(j, k); }

 private:
  SparseStencil stencil_;
};

/// Tells whether so many links are 0 that a SparseStencil is worth the time that it takes to expand
/// its runs.
class ZeroCount {
 public:
  /// `part` is a box of the stencil's own indices.
  void add(const Stencil& stencil, const Box& part);
  bool is_sparse() const { return 4 * zeros_ > points_; }

 private:
  Index points_ = 0;
  Index zeros_ = 0;
};

}  // namespace linewise::detail
