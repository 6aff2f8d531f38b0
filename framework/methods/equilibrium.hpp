// The null vector of a singular conservative operator: the density at which every volume gains as
// much as it loses. Where it can be formed without a subtraction, no barrier between two wells is
// too high, and every entry is right to its own last digits.
#pragma once

#include <linewise/framework/methods/method.hpp>

#include <optional>

namespace linewise::detail {

/// A method that can form it so.
class EquilibriumMethod : public Method {
 public:
  /// Collective. Sets any multiple of it, and returns the relative error of its entries.
  virtual double find_equilibrium(FieldView density) = 0;
};

/// That of a separable operator: the product of one vector for each axis.
class SeparableEquilibrium {
 public:
  explicit SeparableEquilibrium(const DiscreteOperator& matrix);

  /// As `find_equilibrium`, with no communication.
  double fill(FieldView density) const;

 private:
  PerAxis<std::vector<double>> factors_;  // along the block
  double relative_error_ = 0;
};

}  // namespace linewise::detail
