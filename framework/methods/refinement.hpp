// Runs a method, checks its answer, and runs it again on the residual until the answer is right or
// gets no better. So no method needs code for initial guesses, refinement or the verdict.
#pragma once

#include <linewise/framework/discrete/floating_parts.hpp>
#include <linewise/framework/methods/defect.hpp>
#include <linewise/framework/methods/error_estimate.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/methods/residence.hpp>

#include <optional>

namespace linewise::detail {

/// Every call is collective, and only the constructor and `update` allocate.
class Refinement {
 public:
  /// The operator must outlive it.
  Refinement(const DiscreteOperator& matrix, const OperatorBounds& bounds, const Goal& goal);

  struct Task {
    Start start = Start::zero;
    bool direct = false;        ///< the method is exact but for rounding
    bool has_solution = false;  ///< u is what a call of that direct method has given
    bool verify = true;
  };

  /// Before a solve: where the operator is conservative, notes the integrals that it must keep.
  void keep_integrals_of(std::optional<ConstFieldView> guess);

  /// Fills `result`, which was empty.
  Ending solve(Method& method, const Task& task, Load load, FieldView u, Result& result);

  /// The operator has new coefficients. It throws on this rank alone, and `forget_method` must
  /// follow.
  void update(const OperatorBounds& bounds);

  /// For a solve that has gone another way.
  void drop_low_part() { has_low_ = false; }

  /// Drops what it has learnt of the method, for another takes its place. One that
  /// `follows_connections` overlooks no part of a medium, so its probes can be believed.
  void forget_method(bool follows_connections);

  /// What the last solution lost when it was rounded to doubles, if the solve kept that.
  std::optional<ConstFieldView> low_part() const;

 private:
  class Solve;

  const DiscreteOperator& matrix_;
  Goal goal_;
  OperatorBounds bounds_;
  BalanceSurvey survey_;
  Field compatible_;  // the right-hand side of a singular problem, after its shift
  Defect defect_;
  Field low_;  // its pages stay untouched until it is needed
  bool has_low_ = false;
  std::optional<Errors> probed_response_;  // of a direct method: its errors over its residual
  std::optional<Residence> residence_;     // where a flow may make a trap
  std::optional<PartedLoad> parted_;       // where some links are 0
  std::optional<Conservation> conservation_;
};

}  // namespace linewise::detail
