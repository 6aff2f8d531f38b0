#include <linewise/framework/discrete/separable_operator.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <utility>

namespace linewise {
namespace {

constexpr Index stencil_points = 7;

void require_matching_sizes(const OperatorOutline& outline) {
  if (!outline.separable) throw InputError("", "a separable operator needs `outline.separable`");
  const Indices& count = outline.lattice.count;
  for (const Axis axis : axes_of(outline.lattice.dimensions)) {
    const auto& [matrix, weight] = (*outline.separable)[axis];
    const auto [inner, outer] = axes_across(axis);
    const Index rows = count[axis];
    if (std::ssize(matrix.lower) != rows || std::ssize(matrix.upper) != rows ||
        std::ssize(matrix.row_sum) != rows || std::ssize(weight[inner]) != count[inner] ||
        std::ssize(weight[outer]) != count[outer]) {
      throw InputError("", "a separable term needs one entry for each unknown along each axis");
    }
  }
}

// One diagonal of a Kronecker term along a run: `across` times each of `along`.
struct RunFactors {
  const double* along = nullptr;
  double across = 0;
};

RunFactors factors_of(const SeparableTerm& term, Axis own, const std::vector<double>& diagonal,
                      const Indices& start) {
  const auto factor = [&](Axis axis) -> const double* {
    return &(axis == own ? diagonal : term.weight[axis])[start[axis]];
  };
  return {factor(Axis::first), *factor(Axis::second) * *factor(Axis::third)};
}

}  // namespace

SeparableOperator::SeparableOperator(Distribution distribution, OperatorOutline outline)
    : DiscreteOperator(std::move(distribution), std::move(outline)),
      scratch_(stencil_points * this->distribution().block().count.first) {
  require_matching_sizes(this->outline());
  find_properties();
}

StencilRun SeparableOperator::run(Index j, Index k) const {
  const Box& block = distribution().block();
  const Index length = block.count.first;
  const Indices start{block.begin.first, block.begin.second + j, block.begin.third + k};
  double* const row_sum = scratch_.data();
  double* next = row_sum;
  const auto expand = [&](const RunFactors factors) -> const double* {
    next += length;
    std::transform(factors.along, factors.along + length, next,
                   [factors](double entry) { return factors.across * entry; });
    return next;
  };

  StencilRun rows{.row_sum = row_sum};
  std::fill_n(row_sum, length, 0.0);
  for (const Axis axis : axes_of(outline().lattice.dimensions)) {
    const SeparableTerm& term = (*outline().separable)[axis];
    rows.lower[axis] = expand(factors_of(term, axis, term.matrix.lower, start));
    rows.upper[axis] = expand(factors_of(term, axis, term.matrix.upper, start));
    const RunFactors reaction = factors_of(term, axis, term.matrix.row_sum, start);
    if (reaction.across == 0) continue;
    for (Index i = 0; i < length; ++i) row_sum[i] += reaction.across * reaction.along[i];
  }
  return rows;
}

}  // namespace linewise
