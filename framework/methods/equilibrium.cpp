#include <linewise/framework/discrete/null_vector.hpp>
#include <linewise/framework/methods/equilibrium.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {

SeparableEquilibrium::SeparableEquilibrium(const DiscreteOperator& matrix) {
  const OperatorOutline& outline = matrix.outline();
  const Box& block = matrix.distribution().block();
  for (const Axis axis : all_axes) factors_[axis].assign(block.count[axis], 1.0);
  for (const Axis axis : axes_of(outline.lattice.dimensions)) {
    const std::vector<double> logarithms =
        log_equilibrium(outline.separable.value()[axis].matrix, outline.lattice.periodic[axis]);
    std::ranges::transform(std::span(logarithms).subspan(block.begin[axis], block.count[axis]),
                           factors_[axis].begin(), [](double x) { return std::exp(x); });
    // Each step rounds a logarithm, which is at most this large.
    const double depth = 32 - std::ranges::min(logarithms);
    relative_error_ +=
        std::numeric_limits<double>::epsilon() * depth * static_cast<double>(logarithms.size());
  }
}

double SeparableEquilibrium::fill(FieldView density) const {
  for_each_index({.count = density.count}, [&](const Indices& at) {
    density[at] = factors_.first[at.first] * factors_.second[at.second] * factors_.third[at.third];
  });
  return relative_error_;
}

}  // namespace linewise::detail
