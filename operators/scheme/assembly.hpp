// Deals the points of a scheme to the ranks, and builds its discrete operator there.
#pragma once

#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/operators/scheme/scheme.hpp>

namespace linewise::detail {

/// One rank's share of the grid, in the indices of the points.
struct LocalDomain {
  Distribution distribution;  ///< of the unknowns
  Box block;                  ///< the entries of the user's arrays
  Box points;                 ///< the same, without the repeat that ends a periodic axis
  Box unknowns;
};

/// Collective. Without `local_points` the unknowns are split evenly, and the boundary points go to
/// the outermost ranks.
LocalDomain deal(const Scheme& scheme, const ProcessGrid& ranks,
                 const std::optional<Indices>& local_points);

/// Collective. A SeparableOperator if the outline has that form, and otherwise a StencilOperator,
/// or a SparseOperator if many links are 0. A ConservativeOperator holds one of the first two.
std::shared_ptr<DiscreteOperator> assemble(const Scheme& scheme, const LocalDomain& domain,
                                           OperatorOutline outline);

/// Collective; belongs in the work of `in_step`. The same in the storage of `matrix`. Returns
/// false, and does nothing, if that is of another kind, or conservative.
bool refill(const Scheme& scheme, const LocalDomain& domain, const OperatorOutline& outline,
            DiscreteOperator& matrix);

/// The rows of any box of unknowns. Throws on this rank alone.
Stencil stencil_of(const Scheme& scheme, const Box& box);

}  // namespace linewise::detail
