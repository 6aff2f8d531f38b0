// What is measured on a solution: its distance from a reference, and what flows through the sides.
#pragma once

#include <linewise/operators/solution/right_hand_side.hpp>

namespace linewise::detail {

/// The unknowns of a rank, with what is needed to know all its points.
struct Solution {
  const Scheme& scheme;
  const LocalDomain& domain;
  const RightHandSide& right_hand_side;
  ConstFieldView u;
  std::optional<ConstFieldView> low;  ///< what u lost when it was rounded, if that is known

  /// The value of a side less the unknown `at` next to it, with no rounding of either.
  double drop(Side side, const Indices& at) const {
    const double lost =
        right_hand_side.low(side)[at] - (low ? ConstPlacedView{domain.unknowns, *low}[at] : 0);
    return (right_hand_side.value(side)[at] - ConstPlacedView{domain.unknowns, u}[at]) + lost;
  }

  Patch on(const Box& points) const {
    Patch values(points);
    right_hand_side.copy_points(u, values.view());
    return values;
  }
};

/// Collective. Over the points that are not inactive and lie in no region. On each floating part,
/// the mean of the difference is taken from it first, unless the part keeps an integral.
ErrorNorms error_norms(const Solution& solution, const Values& reference,
                       const DiscreteOperator& matrix);

/// Collective. The fluxes balance the source and the reaction to round-off, unless the advective
/// form has a velocity.
PerSide<double> boundary_flux(const Solution& solution);

/// This rank's share of what enters through the points of a side that patches fix, which are the
/// body at this place in the scheme.
long double flow_from_patches(const Solution& solution, std::size_t body);

/// Collective. For each region, the sum over the links that it cuts.
std::vector<double> region_flux(const Solution& solution);

}  // namespace linewise::detail
