#include <linewise/framework/discrete/balance.hpp>
#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/net_source.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/operator_bounds.hpp>
#include <linewise/framework/methods/conservation.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

using Pair = std::array<long double, 2>;

constexpr bool floating_parts = true;
constexpr bool anchored_parts = false;

// The response only has to be positive and even, not exact.
constexpr double response_tolerance = 1e-2;

const History no_iterations;

}  // namespace

Conservation::Conservation(const DiscreteOperator& matrix)
    : matrix_(matrix),
      whole_(matrix.parts() == nullptr ? std::optional(Parts::whole(matrix)) : std::nullopt),
      parts_(whole_ ? *whole_ : *matrix.parts()),
      direction_(matrix.distribution().block().count),
      losses_(matrix.distribution().block().count),
      integrals_(parts_.start_tallies().size()) {
  if (has_dominant_columns(matrix) && matrix.properties().singular && matrix.outline().separable) {
    separable_.emplace(matrix);
  }
}

// Calls `visit(cell, its volume, its part)`.
template <class Visit>
void Conservation::for_each_cell(bool floating, Visit visit) const {
  for (const Stretch& stretch : parts_.stretches()) {
    if (parts_.is_floating(stretch.part) != floating) continue;
    for_each_volume(matrix_, stretch,
                    [&](Index cell, double volume) { visit(cell, volume, stretch.part); });
  }
}

// For each floating part, the integral of the values and its volume.
Parts::Tallies Conservation::integrate(ConstFieldView values) const {
  const Parts::Tallies sums = parts_.start_tallies();
  for_each_cell(floating_parts, [&](Index cell, long double volume, int part) {
    sums[part] = {sums[part][0] + volume * values.data[cell], sums[part][1] + volume};
  });
  parts_.combine_tallies(MPI_SUM);
  return sums;
}

void Conservation::forget() {
  knows_equilibrium_ = false;
  has_response_.reset();
}

// The source is what the same amount, spread evenly, would lose or gain by drift, and by diffusion
// across the whole grid.
void Conservation::keep_integrals_of(std::optional<ConstFieldView> guess) {
  std::ranges::fill(integrals_, 0);
  kept_squares_ = 0;
  if (!guess || parts_.floating_parts() == 0) return;
  const Parts::Tallies sums = integrate(*guess);
  std::ranges::transform(sums, integrals_.begin(), [](const Pair& sum) { return sum[0]; });

  const Counts& count = guess->count;
  const double points = longest_axis(matrix_.outline().lattice);
  for (const Stretch& stretch : parts_.stretches()) {
    if (!parts_.is_floating(stretch.part)) continue;
    const Index run = stretch.begin / count.first;
    const StencilRun rows = matrix_.run(run % count.second, run / count.second);
    const long double mean = sums[stretch.part][0] / sums[stretch.part][1];
    for (Index i = stretch.begin - run * count.first; i < stretch.end - run * count.first; ++i) {
      const long double source =
          mean * (std::abs(rows.row_sum[i]) + diagonal_of(rows, i) / (points * points));
      kept_squares_ += source * source;
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, &kept_squares_, 1, MPI_LONG_DOUBLE, MPI_SUM,
                matrix_.distribution().comm());
}

const History& Conservation::find_equilibrium(Method& method, const Goal& goal, FieldView work) {
  if (knows_equilibrium_ || parts_.floating_parts() == 0) return no_iterations;
  const FieldView density = direction_.view();
  const History* history = &no_iterations;
  EquilibriumMethod* const exact = dynamic_cast<EquilibriumMethod*>(&method);
  has_response_.reset();
  if (!has_dominant_columns(matrix_)) {
    fill(density, 1);
    equilibrium_error_ = 0;
  } else if (separable_) {
    equilibrium_error_ = separable_->fill(density);
  } else if (exact != nullptr) {
    equilibrium_error_ = exact->find_equilibrium(density);
  } else {
    history = &iterate_to_equilibrium(method, goal, work);
    equilibrium_error_ = HUGE_VAL;
  }
  const Parts::Tallies sums = integrate(density);
  for_each_cell(floating_parts, [&](Index cell, double, int part) {
    density.data[cell] *= static_cast<double>(sums[part][1] / sums[part][0]);
  });
  knows_equilibrium_ = true;
  return *history;
}

// The even density, less a solution for its own residual.
const History& Conservation::iterate_to_equilibrium(Method& method, const Goal& goal,
                                                    FieldView work) {
  const FieldView density = direction_.view();
  fill(density, 0);
  for_each_cell(floating_parts, [&](Index cell, double, int) { density.data[cell] = 1; });
  matrix_.apply(density, work);
  project_onto_range(matrix_, work);
  const History& history = method.solve(work, work, goal);
  for_each_cell(floating_parts,
                [&](Index cell, double, int) { density.data[cell] -= work.data[cell]; });
  return history;
}

// The tallies hold the multiple for each part as a quotient.
void Conservation::add_multiples(bool floating, FieldView u, std::optional<FieldView> low) const {
  const Parts::Tallies quotients = parts_.tallies();
  for_each_cell(floating, [&](Index cell, double, int part) {
    if (quotients[part][0] == 0) return;
    const double change =
        static_cast<double>(quotients[part][0] / quotients[part][1]) * direction_.view().data[cell];
    if (low) return add_to_two_parts(change, u.data[cell], low->data[cell]);
    u.data[cell] += change;
  });
}

void Conservation::set_integrals(bool keeps, FieldView u, std::optional<FieldView> low) const {
  if (parts_.floating_parts() == 0) return;
  const Parts::Tallies sums = integrate(u);
  for (Pair& sum : sums) sum[0] = -sum[0];
  for (std::size_t part = 0; keeps && part < sums.size(); ++part) {
    const long double missing = sums[part][0] + integrals_[part];
    // To mend a rounding would only round the equilibrium again.
    const bool is_kept = std::abs(missing) <=
                         2 * std::numeric_limits<double>::epsilon() * std::abs(integrals_[part]);
    sums[part][0] = is_kept ? 0 : missing;
  }
  add_multiples(floating_parts, u, low);
}

void Conservation::restore_integrals(FieldView u, std::optional<FieldView> low) const {
  set_integrals(true, u, low);
}

void Conservation::remove_integrals(FieldView change) const { set_integrals(false, change, {}); }

bool Conservation::find_response(Method& method, int max_iterations, FieldView work) {
  fill(work, 0);
  for_each_cell(anchored_parts, [&](Index cell, double volume, int) { work.data[cell] = volume; });
  const Status status = method.solve(work, work, {response_tolerance, max_iterations}).status;
  for_each_cell(anchored_parts,
                [&](Index cell, double, int) { direction_.view().data[cell] = work.data[cell]; });
  return status == Status::converged;
}

void Conservation::balance_flows(Method& method, int max_iterations, FieldView work,
                                 ConstFieldView f, FieldView u, std::optional<FieldView> low) {
  // A method that subtracts nothing leaves no gap, and its bound must hold for what it gave.
  if (matrix_.properties().singular || dynamic_cast<EquilibriumMethod*>(&method) != nullptr) return;
  if (!has_response_) {
    fill(work, 1);
    matrix_.transpose()->apply(work, losses_.view());
    has_response_ = find_response(method, max_iterations, work);
  }
  if (!*has_response_) return;
  const double* const loss = losses_.view().data;
  const Parts::Tallies sums = parts_.start_tallies();
  for_each_cell(anchored_parts, [&](Index cell, double, int part) {
    const long double value = static_cast<long double>(u.data[cell]) + (low ? low->data[cell] : 0);
    sums[part] = {sums[part][0] + (f.data[cell] - loss[cell] * value),
                  sums[part][1] + loss[cell] * direction_.view().data[cell]};
  });
  parts_.combine_tallies(MPI_SUM);
  for (Pair& sum : sums) sum[0] = sum[1] > 0 ? sum[0] : 0;
  add_multiples(anchored_parts, u, low);
}

void Conservation::drain_at_peaks(FieldView source) const {
  const Communicator& ranks = matrix_.distribution().process_grid().communicator();
  // Of equal densities, one is made a little larger.
  const auto height = [&](Index cell) -> long double {
    const long double place = ranks.rank() + static_cast<long double>(cell) / product(source.count);
    return direction_.view().data[cell] * (1 + place / ranks.size() / 1024);
  };
  const Parts::Tallies peaks = parts_.start_tallies();
  for_each_cell(floating_parts, [&](Index cell, double, int part) {
    peaks[part][0] = std::max(peaks[part][0], height(cell));
  });
  parts_.combine_tallies(MPI_MAX);
  // The sign marks the peak, whose own entry is then no part of the sum.
  for_each_cell(floating_parts, [&](Index cell, double, int part) {
    if (height(cell) == peaks[part][0]) source.data[cell] = -1;
  });
  const Parts::Tallies sums = parts_.start_tallies();
  for_each_cell(floating_parts, [&](Index cell, double, int part) {
    const bool is_peak = source.data[cell] < 0;
    sums[part][is_peak ? 1 : 0] += is_peak ? 1 : source.data[cell];
  });
  parts_.combine_tallies(MPI_SUM);
  for_each_cell(floating_parts, [&](Index cell, double, int part) {
    if (source.data[cell] < 0)
      source.data[cell] = -static_cast<double>(sums[part][0] / sums[part][1]);
  });
}

}  // namespace linewise::detail
