#include <linewise/drivers/command/solve/precise.hpp>
#include <linewise/drivers/command/solve/series_verifier.hpp>
#include <linewise/framework/methods/verdict.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise {
namespace {

constexpr double huge = std::numeric_limits<double>::max();
constexpr double rounding_of_x = 0x1p-53;
// A correction has errors of its own.
constexpr double safety = 2;
// A bound may be far too high, so it stands only where it says much.
constexpr double loosest_bound = 1e-9;
constexpr int most_steps = 10;

double ratio(Wide numerator, Wide denominator) {
  return numerator == 0 ? 0 : static_cast<double>(std::min<Wide>(numerator / denominator, huge));
}

// From the distance between x and x*, and the size of x.
double relative_error(Wide error, Wide size) {
  return ratio(error, std::max<Wide>(size - error, 0));
}

// For each system, the largest |entry(row, system)| on any rank; infinite if one is NaN.
template <class Entry>
std::vector<double> largest_of(ConstLineView shape, const Communicator& comm, Entry entry) {
  std::vector<double> found(shape.lines.count);
  for (Index system = 0; system < shape.lines.count; ++system) {
    double largest = 0;
    double poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
    for (Index row = 0; row < shape.rows.count; ++row) {
      const double size = std::abs(entry(row, system));
      largest = largest > size ? largest : size;
      poison += 0 * size;
    }
    found[system] = poison == 0 ? largest : HUGE_VAL;
  }
  detail::reduce_on_all(found, MPI_MAX, comm);
  return found;
}

}  // namespace

// The best iterate of one system.
struct SeriesVerifier::Progress {
  Wide error = std::numeric_limits<Wide>::infinity();
  double estimate = huge;
  int steps = 0;
  bool goes_on = true;
};

SeriesVerifier::SeriesVerifier(const SeriesMatrices& matrices, const RowSplit& split,
                               LineSolver& lines, ConstLineView rhs, LineView x)
    : split_(split),
      lines_(lines),
      rhs_(rhs),
      x_(x),
      is_plain_(lines.diagnostics().dominant && lines.diagnostics().removed_constants.empty()),
      refinements_(lines.diagnostics().refinements),
      residual_(matrices, split, rhs, constants_),
      sizes_(x.lines.count) {
  const std::span<const double> constants = lines.diagnostics().removed_constants;
  constants_.assign(constants.begin(), constants.end());
}

void SeriesVerifier::judge(double tolerance, Result& result) {
  const double goal = detail::error_goal(tolerance);
  measure();
  double estimate = bound_from_residual();
  if (estimate > std::min(goal, loosest_bound)) estimate = estimate_by_correction();
  if (estimate > goal) estimate = refine(goal);

  // Of a constant right-hand side, a singular system keeps nothing.
  Wide rhs_squares = norms_.rhs_squares;
  for (std::size_t k = 0; k < constants_.size() && norms_.rhs_squares == 0; ++k) {
    rhs_squares += constants_[k] * constants_[k] * static_cast<Wide>(split_.global_rows());
  }
  const detail::Figures figures{
      .relative_residual = ratio(std::sqrt(norms_.residual_squares), std::sqrt(rhs_squares)),
      .backward_error = ratio(norms_.largest_residual, norms_.largest_terms),
      .error_estimate = estimate};
  give_figures(figures, tolerance, result);
  result.refinements = refinements_;
  note_constants(result);
}

void give_figures(const detail::Figures& figures, double tolerance, Result& result) {
  result.relative_residual = figures.relative_residual;
  result.backward_error = figures.backward_error;
  result.error_estimate = figures.error_estimate;
  result.residual_history = {1, figures.relative_residual};
  result.status = detail::status_of(figures, tolerance);
  result.warning = detail::warning_for(result.status, figures, tolerance);
}

void SeriesVerifier::measure() {
  norms_ = residual_.measure(x_, sizes_);
  for (Index k = 0; k < std::ssize(constants_); ++k) {
    sizes_[k].solution = std::max(sizes_[k].solution, least_size(k));
  }
}

// The exact solution of a singular system is 0 if f is constant. Any other f varies by more than
// 2^-54 |c|, so this floor under the size of x* counts in that case alone.
double SeriesVerifier::least_size(Index system) const {
  if (constants_.empty() || sizes_[system].row_norm == 0) return 0;
  return ratio(0x1p-55 * std::abs(constants_[system]), sizes_[system].row_norm);
}

double SeriesVerifier::bound_from_residual() const {
  double bound = 0;
  for (const SystemSizes& sizes : sizes_) {
    bound = std::max(bound, relative_error(sizes.error_bound, sizes.solution));
  }
  return bound;
}

// Plain lines cost less to solve again than a third array costs to touch, so the correction takes
// the place of their solutions.
double SeriesVerifier::estimate_by_correction() {
  const std::vector<double> corrections = find_correction<Wide>(is_plain_ ? x_ : spare_array());
  if (is_plain_) solve_again();
  double estimate = 0;
  for (std::size_t k = 0; k < sizes_.size(); ++k) {
    const Wide error = safety * corrections[k] / SeriesResidual::unit_of(sizes_[k]);
    estimate = std::max(estimate, relative_error(error, sizes_[k].solution));
  }
  return estimate + rounding_of_x;
}

// Each system goes on while its correction at least halves.
double SeriesVerifier::refine(double goal) {
  const LineView correction = spare_array();
  std::vector<Progress> progress(sizes_.size());
  bool overshot = false;
  for (int step = 0; std::ranges::any_of(progress, &Progress::goes_on); ++step) {
    const std::vector<double> corrections = find_correction<Precise>(correction);
    const std::vector<double> exact_sizes = corrected_sizes();
    for (Index k = 0; k < std::ssize(progress); ++k) {
      Progress& best = progress[k];
      if (!best.goes_on) continue;
      const Wide error = safety * corrections[k] / SeriesResidual::unit_of(sizes_[k]);
      const bool falls = error < best.error / 2 && std::isfinite(exact_sizes[k]);
      if (error < best.error) {
        // A correction as large as x does not tell the size of x*.
        const Wide found = error < sizes_[k].solution ? std::min(exact_sizes[k], huge)
                                                      : sizes_[k].least_solution();
        const Wide size = std::max<Wide>(found, least_size(k));
        best = {error, ratio(error, size) + rounding_of_x, step};
      }
      overshot |= best.steps < step;
      best.goes_on = falls && best.estimate > goal && step < most_steps;
      if (best.goes_on) apply_correction(k);
    }
    measure();
  }
  if (overshot) return_to(progress);
  refinements_ += std::ranges::max(progress, {}, &Progress::steps).steps;
  return std::ranges::max(progress, {}, &Progress::estimate).estimate;
}

// The good steps are taken again from the start, which gives the same bits and needs no copy of x.
void SeriesVerifier::return_to(const std::vector<Progress>& best) {
  solve_again();
  measure();
  const int steps = std::ranges::max(best, {}, &Progress::steps).steps;
  for (int step = 0; step < steps; ++step) {
    find_correction<Precise>(spare_.view());
    for (Index k = 0; k < std::ssize(best); ++k) {
      if (step < best[k].steps) apply_correction(k);
    }
    measure();
  }
}

std::vector<double> SeriesVerifier::corrected_sizes() const {
  std::vector<Wide> units(sizes_.size());
  std::ranges::transform(sizes_, units.begin(), SeriesResidual::unit_of);
  return largest_of(x_, split_.communicator(), [&](Index row, Index system) {
    return static_cast<double>(x_(row, system) + spare_.view()(row, system) / units[system]);
  });
}

void SeriesVerifier::solve_again() {
  copy_series(rhs_, x_);
  lines_.solve(x_);
  std::ranges::copy(lines_.diagnostics().removed_constants, constants_.begin());
}

// Returns the largest entry of each, in the unit of its system.
template <class Number>
std::vector<double> SeriesVerifier::find_correction(LineView correction) {
  residual_.find<Number>(x_, sizes_, correction);
  try {
    lines_.solve(correction);
  } catch (const InputError&) {
    // It overflows or cannot be found, on all ranks alike. Nothing then vouches for x.
    return std::vector(sizes_.size(), HUGE_VAL);
  }
  return largest_of(correction, split_.communicator(), [correction](Index row, Index system) {
    return (&correction(0, system))[row];
  });
}

void SeriesVerifier::apply_correction(Index system) {
  const Wide unit = SeriesResidual::unit_of(sizes_[system]);
  const ConstLineView correction = spare_.view();
  for (Index row = 0; row < x_.rows.count; ++row) {
    x_(row, system) = static_cast<double>(x_(row, system) + correction(row, system) / unit);
  }
  if (!constants_.empty())
    constants_[system] += lines_.diagnostics().removed_constants[system] / unit;
}

LineView SeriesVerifier::spare_array() {
  collectively(split_.communicator().handle(), [&] {
    if (spare_.view().data != nullptr) return;
    spare_ = {Box{.count = {x_.rows.count, x_.lines.count, 1}}, Variation{true, true}};
  });
  return spare_.view();
}

void SeriesVerifier::note_constants(Result& result) const {
  Wide squares = 0;
  for (const Wide constant : constants_) {
    if (std::abs(constant) > std::abs(result.source_shift)) {
      result.source_shift = static_cast<double>(constant);
    }
    squares += constant * constant * static_cast<Wide>(split_.global_rows());
  }
  result.relative_source_shift = std::sqrt(ratio(squares, squares + norms_.rhs_squares));
}

}  // namespace linewise
