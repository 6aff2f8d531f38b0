#include <linewise/framework/discrete/balance.hpp>
#include <linewise/framework/discrete/discrete_operator.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/parts.hpp>
#include <linewise/framework/discrete/stencil_product.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

namespace linewise {
namespace {

using detail::for_each_run;
using detail::run_of;

// The volumes of one run of a block: `across` times each of `along`.
struct RunVolumes {
  const double* along = nullptr;
  double across = 0;
};

RunVolumes volumes_of(const DiscreteOperator& matrix, Index j, Index k) {
  const PerAxis<std::vector<double>>& volume = matrix.outline().volume;
  const Indices& begin = matrix.distribution().block().begin;
  return {&volume.first[begin.first],
          volume.second[begin.second + j] * volume.third[begin.third + k]};
}

// The range of what keeps a constant from being a solution: reactions, and conductances to the
// boundary.
struct Anchors {
  double least = 0;
  double most = 0;

  void add(std::span<const double> values, double sign) {
    double low = least;
    double high = most;
    const Index length = std::ssize(values);
#pragma omp simd reduction(min : low) reduction(max : high)
    for (Index i = 0; i < length; ++i) {
      low = low < sign * values[i] ? low : sign * values[i];
      high = high > sign * values[i] ? high : sign * values[i];
    }
    *this = {low, high};
  }
};

// Adds the coefficients that tie run (j, k) to values beyond the ends of an axis.
void add_boundary(const Distribution& distribution, const StencilRun& rows, Index j, Index k,
                  Anchors& anchors) {
  const Lattice& lattice = distribution.lattice();
  const Box& block = distribution.block();
  const Indices at{0, j, k};
  for (const Axis axis : axes_of(lattice.dimensions)) {
    if (lattice.periodic[axis]) continue;
    const Index last = axis == Axis::first ? block.count.first - 1 : 0;
    const std::size_t length = axis == Axis::first ? 1 : block.count.first;
    const Index position = block.begin[axis] + at[axis];
    if (position == 0) anchors.add({rows.lower[axis], length}, -1);
    if (position + last == lattice.count[axis] - 1)
      anchors.add({rows.upper[axis] + last, length}, -1);
  }
}

// The weights of a separable operator are positive, so its terms tell the signs, unless their
// reactions have both.
std::optional<Anchors> anchors_of_terms(const OperatorOutline& outline) {
  if (!outline.separable || product(outline.lattice.count) == 0) return std::nullopt;
  const std::span<const Axis> axes = axes_of(outline.lattice.dimensions);
  Anchors anchors;
  for (const Axis axis : axes) anchors.add((*outline.separable)[axis].matrix.row_sum, 1);
  if (anchors.least < 0 && anchors.most > 0) return std::nullopt;
  for (const Axis axis : axes) {
    const AxisMatrix& matrix = (*outline.separable)[axis].matrix;
    if (outline.lattice.periodic[axis]) continue;
    anchors.add(std::array{matrix.lower.front(), matrix.upper.back()}, -1);
  }
  return anchors;
}

Anchors anchors_of(const DiscreteOperator& matrix) {
  if (const std::optional<Anchors> known = anchors_of_terms(matrix.outline())) return *known;
  const Indices& count = matrix.distribution().block().count;
  Anchors anchors;
  for_each_run(count, [&](Index j, Index k) {
    const StencilRun rows = matrix.run(j, k);
    anchors.add({rows.row_sum, static_cast<std::size_t>(count.first)}, 1);
    add_boundary(matrix.distribution(), rows, j, k, anchors);
  });
  return anchors;
}

}  // namespace

DiscreteOperator::DiscreteOperator(Distribution distribution, OperatorOutline outline)
    : distribution_(std::move(distribution)), outline_(std::move(outline)) {
  detail::in_step(distribution_.process_grid().communicator(), [&] {
    product_ = std::make_unique<detail::StencilProduct>(distribution_);
    outline_.lattice = distribution_.lattice();
    for (const Axis axis : all_axes) {
      std::vector<double>& volume = outline_.volume[axis];
      if (volume.empty()) volume.assign(outline_.lattice.count[axis], 1.0);
      if (std::ssize(volume) != outline_.lattice.count[axis]) {
        throw InputError("", "the outline needs one volume for each unknown of an axis, or none");
      }
    }
  });
}

DiscreteOperator::~DiscreteOperator() = default;

void DiscreteOperator::find_properties() {
  const Anchors anchors = anchors_of(*this);
  std::array<int, 2> found{anchors.most > 0 ? 1 : 0, anchors.least < 0 ? 1 : 0};
  detail::checkpoint(distribution_.comm());
  MPI_Allreduce(MPI_IN_PLACE, found.data(), 2, MPI_INT, MPI_MAX, distribution_.comm());
  const auto [positive, negative] = found;
  properties_ = {.singular = positive + negative == 0, .negative_reaction = negative != 0};
  parts_ = detail::in_step(distribution_.process_grid().communicator(),
                           [&] { return detail::Parts::find(*this); });
  properties_.inactive_points = parts_ ? parts_->inactive_points() : 0;
  properties_.floating_parts = parts_ ? parts_->floating_parts() : properties_.singular ? 1 : 0;
}

void DiscreteOperator::take_properties_of(std::shared_ptr<const DiscreteOperator> transpose) {
  properties_ = transpose->properties_;
  parts_ = transpose->parts_;
  transpose_ = std::move(transpose);
}

void DiscreteOperator::set_structure(const OperatorOutline& outline) {
  collectively(distribution_.comm(), [&] {
    outline_.separable = outline.separable;
    outline_.why_not_separable = outline.why_not_separable;
    outline_.extrusion = outline.extrusion;
  });
}

void DiscreteOperator::apply(ConstFieldView x, FieldView y) const {
  product_->load(x);
  for_each_run(x.count, [&](Index j, Index k) {
    detail::stencil_product(run(j, k), product_->surroundings(j, k), run_of(y, j, k));
  });
}

void DiscreteOperator::residual(ConstFieldView f, ConstFieldView u, FieldView r) const {
  product_->load(u);
  for_each_run(u.count, [&](Index j, Index k) {
    detail::stencil_product(run(j, k), product_->surroundings(j, k), product_->scratch());
    std::ranges::transform(run_of(f, j, k), product_->scratch(), &r(0, j, k), std::minus());
  });
}

ResidualNorms DiscreteOperator::residual_norms(ConstFieldView f, ConstFieldView u) const {
  detail::Balance balance;
  product_->load(u);
  const std::span<double> ones = product_->scratch();
  std::ranges::fill(ones, 1.0);
  for_each_run(u.count, [&](Index j, Index k) {
    const std::span<const double> rhs = run_of(f, j, k);
    balance.add({.count = u.count.first,
                 .rows = run(j, k),
                 .high = product_->surroundings(j, k),
                 .f = rhs.data(),
                 .source = rhs.data(),
                 .end_sources = {rhs.front(), rhs.back()},
                 .root_volume = ones.data(),
                 .inverse_root = ones.data()});
  });
  balance.combine(distribution_.comm());
  return balance.residual_norms();
}

double DiscreteOperator::total_volume() const {
  long double total = 1;
  for (const Axis axis : all_axes) {
    total *= std::accumulate(outline_.volume[axis].begin(), outline_.volume[axis].end(), 0.0L);
  }
  return static_cast<double>(total);
}

void DiscreteOperator::subtract_source(FieldView f, double amount) const {
  for_each_run(f.count, [&](Index j, Index k) {
    const RunVolumes volumes = volumes_of(*this, j, k);
    const std::span<double> rhs = run_of(f, j, k);
    for (std::size_t i = 0; i < rhs.size(); ++i)
      rhs[i] -= amount * volumes.across * volumes.along[i];
  });
}

double DiscreteOperator::remove_net_source(FieldView f) const {
  long double sum = 0;
  for_each_run(f.count, [&](Index j, Index k) {
    const std::span<double> rhs = run_of(f, j, k);
    sum += std::reduce(rhs.begin(), rhs.end());
  });
  const double amount = detail::sum_over_ranks(distribution_.comm(), sum) / total_volume();
  subtract_source(f, amount);
  return amount;
}

double DiscreteOperator::mean_of(ConstFieldView u) const {
  long double sum = 0;
  for_each_run(u.count, [&](Index j, Index k) {
    const RunVolumes volumes = volumes_of(*this, j, k);
    const std::span<const double> values = run_of(u, j, k);
    sum += volumes.across * std::transform_reduce(values.begin(), values.end(), volumes.along, 0.0);
  });
  return detail::sum_over_ranks(distribution_.comm(), sum) / total_volume();
}

double DiscreteOperator::remove_mean(FieldView u) const {
  const double mean = mean_of(u);
  for_each_run(u.count, [&](Index j, Index k) {
    for (double& value : run_of(u, j, k)) value -= mean;
  });
  return mean;
}

}  // namespace linewise
