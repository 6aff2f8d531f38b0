// The short way through a solve, for a direct method that can stream: the source is loaded and
// summed on its way into the first transform, a singular problem is balanced among the harmonics,
// and the solution is stored on its way out of the last. One quick pass then checks it.
#pragma once

#include <linewise/framework/discrete/operator_bounds.hpp>
#include <linewise/framework/discrete/quick_check.hpp>
#include <linewise/framework/methods/error_estimate.hpp>
#include <linewise/framework/methods/linear_solver.hpp>
#include <linewise/framework/methods/stream.hpp>

#include <optional>

namespace linewise::detail {

/// How far a solve has come. In every case f has been loaded.
enum class Reached {
  nothing,
  solution,  ///< u is what one call of the method gives, and the full check must judge it
  result     ///< all is done
};

/// Every call is collective, and only the constructor allocates.
class DirectSolve {
 public:
  /// Belongs in the work of `in_step`. The operator must outlive it.
  DirectSolve(const DiscreteOperator& matrix, const OperatorBounds& bounds,
              const SolverOptions& options);

  /// The same, after the operator has got new coefficients.
  void update(const OperatorBounds& bounds);

  /// Whether a direct method's answer goes unchecked.
  bool skips_check() const { return skips_check_; }

  /// Adds to `result.seconds`, and fills the rest of `result` if it reaches one.
  Reached solve(Method& method, const Load& load, FieldView u, Result& result);

 private:
  bool passes_check(const Load& load, double shift, ConstFieldView u, Result& result);

  const DiscreteOperator& matrix_;
  double tolerance_;
  bool verify_;
  bool skips_check_ = false;
  // These take work in proportion to the axes, which on many ranks rivals that on a block.
  double volume_ = 0;
  std::optional<ErrorEstimator> estimator_;
  std::optional<QuickCheck> check_;
  double least_error_ = HUGE_VAL;  // that the check can vouch for, over the size of u
};

/// Marks a result as that of a solve which nothing has checked.
void mark_unverified(Result& result);

}  // namespace linewise::detail
