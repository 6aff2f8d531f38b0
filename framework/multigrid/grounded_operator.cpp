#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/floating_parts.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/multigrid/grounded_operator.hpp>

namespace linewise::detail::multigrid {

GroundedOperator::GroundedOperator(const DiscreteOperator& matrix)
    : DiscreteOperator(matrix.distribution(), {.symmetric = matrix.outline().symmetric}),
      matrix_(matrix),
      row_sum_(matrix.distribution().block().count) {
  const FieldView sums = row_sum_.view();
  find_diagonal(matrix, sums);
  turn_into_weak_reaction(matrix, sums);
  if (const Parts* const parts = matrix.parts()) {
    parts->fill_inactive(sums, range_of_links(matrix).strongest);
  }
  for_each_run(sums.count, [&](Index j, Index k) {
    const double* const own = matrix.run(j, k).row_sum;
    for (Index i = 0; i < sums.count.first; ++i) sums(i, j, k) += own[i];
  });
}

StencilRun GroundedOperator::run(Index j, Index k) const {
  StencilRun rows = matrix_.run(j, k);
  rows.row_sum = &row_sum_.view()(0, j, k);
  return rows;
}

}  // namespace linewise::detail::multigrid
