#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/net_source.hpp>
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
      walks_(matrix.distribution().block().count) {}

// max(|r| / D), with what rounding may hide of the residual r.
double Residence::largest_share(const Load& load, const TwoParts& u) const {
  double largest = 0;
  const auto visit = [&](Index j, Index k, std::span<const RowBalance> rows) {
    for (Index i = 0; i < std::ssize(rows); ++i) {
      if (diagonal_.view()(i, j, k) <= 0) continue;  // no walk starts here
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
void Residence::measure(Method& method, int max_iterations, FieldView work,
                        const Conservation* wells) {
  if (steps_) return;
  steps_ = HUGE_VAL;
  // Diffusion crosses n points in 3 n^2 steps at most, unless its links differ in strength. It
  // takes longer to find one point.
  const Lattice& lattice = matrix_.outline().lattice;
  const double points = longest_axis(lattice) + 1;
  plain_steps_ =
      8 * points * (wells != nullptr ? static_cast<double>(product(lattice.count)) : points);
  find_diagonal(matrix_, diagonal_.view());
  if (wells != nullptr) {
    wells->drain_at_peaks(diagonal_.view());
  } else if (matrix_.parts() != nullptr) {
    matrix_.parts()->keep_anchored(diagonal_.view());
  }
  const FieldView w = walks_.view();
  fill(w, 0);
  copy(diagonal_.view(), work);
  for (const double tolerance : {1e-3, 1e-3, 1e-6, 1e-9}) {
    if (method.solve(work, work, {tolerance, max_iterations}).status != Status::converged) return;
    std::transform(w.data, w.data + product(w.count), work.data, w.data, std::plus());
    const double missing = largest_share({diagonal_.view()}, {w});
    if (missing <= 0.5) {
      // The w that is 0 at the ends is at most twice this one, and to keep an integral adds as
      // much.
      if (wells != nullptr) wells->remove_integrals(w);
      const double margin = wells != nullptr ? 3 : 1;
      steps_ = margin * norms_of(matrix_.distribution().comm(), w).max() / (1 - missing);
      return;
    }
    if (std::isinf(missing)) return;
    matrix_.residual(diagonal_.view(), w, work);
    if (wells != nullptr) project_onto_range(matrix_, work);
  }
}

bool Residence::is_long() const { return steps_ && *steps_ > plain_steps_; }

double Residence::bound(const Load& load, const TwoParts& u) const {
  assert(steps_);
  return is_endless() ? HUGE_VAL : *steps_ * largest_share(load, u);
}

}  // namespace linewise::detail
