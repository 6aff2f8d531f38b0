// The discrete operator that stores one tridiagonal matrix for each axis, and nothing per point.
#pragma once

#include <linewise/framework/discrete/discrete_operator.hpp>

#include <vector>

namespace linewise {

class SeparableOperator final : public DiscreteOperator {
 public:
  /// Collective. `outline.separable` is the operator.
  SeparableOperator(Distribution distribution, OperatorOutline outline);

  StencilRun run(Index j, Index k) const override;

 private:
  mutable std::vector<double> scratch_;
};

}  // namespace linewise
