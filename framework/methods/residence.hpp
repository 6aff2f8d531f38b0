// How long a flow can keep a point from the fixed values.
//
// Row i of an M-matrix makes u(i) a mean of its neighbours, so u is what a random walk finds where
// it ends. The walk goes upstream. Where a flow spreads from a point, or enters by a side with no
// fixed value, the walk is trapped there for about exp(Peclet) steps. A wrong level of u in a trap
// leaves almost no residual, and a probe misses it just as its method did.
//
// The mean number of steps is w = A^-1 D, for the diagonal D. Any w with A w >= D / 2 proves that
//
//     |A^-1 r| <= 2 max(w) max(|r| / D).
//
// In the conservative form it is the species that walks, downstream, and a trap is a well. On a
// floating part of that form the walks end at one point, where the equilibrium is densest.
#pragma once

#include <linewise/framework/discrete/balance.hpp>
#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/methods/conservation.hpp>

#include <optional>

namespace linewise::detail {

/// For an M-matrix. The constructor allocates; `measure` and `bound` are
/// collective.
class Residence {
 public:
  /// The operator and the survey must outlive it.
  Residence(const DiscreteOperator& matrix, BalanceSurvey& survey);

  /// Lets `method` look for such a w, unless it has since `forget`. It overwrites `work`.
  /// `wells` is null unless the walks are to end on the floating parts too.
  void measure(Method& method, int max_iterations, FieldView work, const Conservation* wells);
  void forget() { steps_.reset(); }

  /// Whether the walks were found to be longer than diffusion alone would make them.
  bool is_long() const;
  /// Whether the method has failed to find w.
  bool is_endless() const { return steps_ && std::isinf(*steps_); }

  /// After `measure`: the most by which `u` can be off, wherever the walks end.
  double bound(const Load& load, const TwoParts& u) const;

 private:
  double largest_share(const Load& load, const TwoParts& u) const;

  const DiscreteOperator& matrix_;
  BalanceSurvey& survey_;
  Field diagonal_;
  Field walks_;
  double plain_steps_ = 0;       // the most that diffusion alone would take
  std::optional<double> steps_;  // at least max(A^-1 D)
};

}  // namespace linewise::detail
