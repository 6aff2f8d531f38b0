#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/operator_bounds.hpp>
#include <linewise/framework/discrete/parts.hpp>
#include <linewise/framework/methods/residence.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>

namespace linewise::detail {

Residence::Residence(const DiscreteOperator& matrix, BalanceSurvey& survey)
    : matrix_(matrix),
      survey_(survey),
      diagonal_(matrix.distribution().block().count),
      walks_(matrix.distribution().block().count) {
  update();
}

void Residence::update() {
  forget();
  find_diagonal(matrix_, diagonal_.view());
  if (matrix_.parts() != nullptr) matrix_.parts()->keep_anchored(diagonal_.view());
}

// max(|r| / D), with what rounding may hide of the residual r.
double Residence::largest_share(const Load& load, const TwoParts& u) const {
  double largest = 0;
  const auto visit = [&](Index j, Index k, std::span<const RowBalance> rows) {
    for (Index i = 0; i < std::ssize(rows); ++i) {
      if (matrix_.parts() != nullptr && diagonal_.view()(i, j, k) == 0) continue;
      const double share =
          (std::abs(rows[i].residual) + rows[i].rounding) / diagonal_.view()(i, j, k);
      largest = std::isnan(share) ? HUGE_VAL : std::max(largest, share);
    }
  };
  survey_.visit_residuals(load, u, std::cref(visit));
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, matrix_.distribution().comm());
  return largest;
}

// One rough solve mostly serves. Rows of very different sizes need more, on its residual.
void Residence::measure(Method& method, int max_iterations, FieldView work) {
  if (steps_) return;
  steps_ = HUGE_VAL;
  const FieldView w = walks_.view();
  fill(w, 0);
  copy(diagonal_.view(), work);
  for (const double tolerance : {1e-3, 1e-3, 1e-6, 1e-9}) {
    if (method.solve(work, work, {tolerance, max_iterations}).status != Status::converged) return;
    std::transform(w.data, w.data + product(w.count), work.data, w.data, std::plus());
    const double missing = largest_share({diagonal_.view()}, {w});
    if (missing <= 0.5) {
      steps_ = norms_of(matrix_.distribution().comm(), w).max() / (1 - missing);
      return;
    }
    if (std::isinf(missing)) return;
    matrix_.residual(diagonal_.view(), w, work);
  }
}

// Diffusion crosses n points in 3 n^2 steps at most, unless its links differ in strength.
bool Residence::is_long() const {
  const double points = longest_axis(matrix_.outline().lattice) + 1;
  return steps_ && *steps_ > 8 * points * points;
}

double Residence::bound(const Load& load, const TwoParts& u) const {
  assert(steps_);
  return is_endless() ? HUGE_VAL : *steps_ * largest_share(load, u);
}

}  // namespace linewise::detail
