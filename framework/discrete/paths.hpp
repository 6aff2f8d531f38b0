// Which parts of a symmetric operator reach the fixed values on the two sides of an axis.
#pragma once

#include <linewise/framework/discrete/parts.hpp>

#include <array>
#include <memory>
#include <vector>

namespace linewise::detail {

enum class Reach { neither_side, first_side, last_side, both_sides };

class Paths {
 public:
  /// Collective; belongs in the work of `in_step`.
  Paths(std::shared_ptr<const DiscreteOperator> matrix, Axis axis);

  /// Of those parts, over all ranks.
  double volume(Reach reach) const { return volumes_[static_cast<std::size_t>(reach)]; }

  /// Sets a packed block to `value` in those parts.
  void fill(Reach reach, FieldView values, double value) const;

 private:
  std::shared_ptr<const DiscreteOperator> matrix_;
  std::vector<Reach> reach_;  // of each part; the operator is one part if it has none
  std::array<double, 4> volumes_{};
};

/// Collective; belongs in the work of `in_step`. The operator with its floating parts inactive,
/// for solves that give them no source.
std::shared_ptr<DiscreteOperator> without_floating_parts(
    std::shared_ptr<const DiscreteOperator> matrix);

}  // namespace linewise::detail
