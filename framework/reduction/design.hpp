// The ways in which `cyclic-reduction` can take a separable operator, and what each would cost.
//
// One axis has the lines, and may be anything. Each other axis needs eigenvectors: those of a fast
// transform, or computed ones, for a dense transform or for the reduction.
#pragma once

#include <linewise/framework/separable/route.hpp>
#include <linewise/framework/separable/transformed_axis.hpp>
#include <linewise/framework/spectral/symmetric_axis.hpp>

#include <memory>
#include <variant>
#include <vector>

namespace linewise::detail {

enum class Treatment { lines, fast_transform, dense_transform, reduction };

/// What is known of each axis, whatever its treatment.
struct SeparatedAxes {
  PerAxis<TransformedAxis> transformed;  ///< `uniform` counts only where there is a fast transform
  PerAxis<SymmetricAxis> symmetric;
};

struct ReductionDesign {
  std::shared_ptr<const SeparatedAxes> axes;
  PerAxis<Treatment> treatment = {};
  int depth = 1;  ///< the levels of the reduction, or 1 if no axis is reduced
  Route route = {};
  double cost = 0;  ///< of the set-up and `solves_in_cost` solves, in the units of `Route::cost`
};

inline constexpr double solves_in_cost = 4;

/// Cheapest first. In each, some axis has computed eigenvectors. Needs O(n) work.
std::variant<std::vector<ReductionDesign>, Refusal> reduction_designs(
    const OperatorOutline& outline, const RankLayout& ranks);

/// The method `cyclic-reduction` with one of those. Collective, like `MethodEntry::create`.
std::unique_ptr<Method> make_cyclic_reduction(const MethodSetting& setting,
                                              const ReductionDesign& design);

}  // namespace linewise::detail
