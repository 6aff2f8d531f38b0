// What the structured levels are made from if an operator has inactive points or floating parts,
// or is singular by its columns, where a line or a coarse level would be singular.
#pragma once

#include <linewise/framework/discrete/discrete_operator.hpp>
#include <linewise/framework/grid/field.hpp>

namespace linewise::detail::multigrid {

/// The operator with a reaction added: a large one at the inactive points, and on each floating
/// part one that is small beside the least eigenvalue but 0.
class GroundedOperator final : public DiscreteOperator {
 public:
  /// Collective, in the scope of `in_step`. The operator has parts or is singular, and must outlive
  /// it.
  explicit GroundedOperator(const DiscreteOperator& matrix);

  StencilRun run(Index j, Index k) const override;

 private:
  const DiscreteOperator& matrix_;
  Field row_sum_;
};

}  // namespace linewise::detail::multigrid
