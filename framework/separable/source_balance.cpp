#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/separable/source_balance.hpp>
#include <linewise/framework/separable/spectrum.hpp>

#include <numeric>

namespace linewise::detail {

SourceBalance::SourceBalance(const DiscreteOperator& matrix)
    : matrix_(matrix),
      needed_(matrix.properties().singular && !matrix.outline().symmetric &&
              !has_dominant_columns(matrix) && product(matrix.outline().lattice.count) > 0) {
  if (!needed_) return;
  const OperatorOutline& outline = matrix.outline();
  for (const Axis axis : all_axes) {
    null_vector_[axis] = left_null_vector((*outline.separable)[axis].matrix,
                                          outline.lattice.periodic[axis], outline.volume[axis]);
  }
}

ConstFieldView SourceBalance::apply(ConstFieldView f, FieldView balanced) const {
  if (!needed_) return f;
  const Indices& begin = matrix_.distribution().block().begin;
  long double excess = 0;
  for_each_run(f.count, [&](Index j, Index k) {
    const std::span<const double> run = run_of(f, j, k);
    excess += std::inner_product(run.begin(), run.end(), &null_vector_.first[begin.first], 0.0L) *
              null_vector_.second[begin.second + j] * null_vector_.third[begin.third + k];
  });
  copy(f, balanced);
  matrix_.subtract_source(balanced, sum_over_ranks(matrix_.distribution().comm(), excess));
  return balanced;
}

}  // namespace linewise::detail
