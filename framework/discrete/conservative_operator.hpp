// The operator of div(v u - k grad u) + c u. What one volume loses through a face, the next gains.
// So it is the columns that add up to the reaction, as the rows do in the advective form, and the
// transpose is an operator of that form. Its row sums are exact, and ours, which hold div v, are
// not.
#pragma once

#include <linewise/framework/discrete/stencil_operator.hpp>

namespace linewise::detail {

class ConservativeOperator final : public DiscreteOperator {
 public:
  /// Collective, in the scope of `in_step`. The same matrix, by its rows and by its columns.
  ConservativeOperator(std::shared_ptr<const DiscreteOperator> rows,
                       const std::shared_ptr<const DiscreteOperator>& columns);

  StencilRun run(Index j, Index k) const override { return rows_->run(j, k); }

 private:
  std::shared_ptr<const DiscreteOperator> rows_;
};

/// What the velocity carries out of a volume at u = 1, from the couplings of its row and its
/// column.
class Divergence {
 public:
  void add(double in_row, double in_column);

  /// 0 if it is only the rounding of the couplings.
  double value() const;

 private:
  double net_ = 0;
  double gross_ = 0;
};

/// Gives `rows` the row sums with which its diagonal is that of `columns`.
void match_diagonals(int dimensions, const Stencil& columns, Stencil& rows);

/// Whether no column of a conservative operator has a negative sum. One has if the reaction is
/// negative, or where a flow enters by a side that gives du/dn.
inline bool has_dominant_columns(const DiscreteOperator& matrix) {
  return matrix.transpose() != nullptr && !matrix.transpose()->properties().negative_reaction;
}

/// Whether it is the columns that the properties tell of: unless the rows alone are dominant.
inline bool goes_by_columns(const DiscreteOperator& matrix) {
  return matrix.transpose() != nullptr && matrix.properties().negative_reaction ==
                                              matrix.transpose()->properties().negative_reaction;
}

}  // namespace linewise::detail
