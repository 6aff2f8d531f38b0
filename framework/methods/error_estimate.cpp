#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/methods/error_estimate.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Up to this contrast, multigrid cannot overlook much.
constexpr double mild_contrast = 100;

// The relative error of a solution of which nothing is known.
constexpr double unknown_error = 1e30;

double sum_of(const PerSide<double>& values) {
  double sum = 0;
  for_each_side([&](Side side) { sum += values[side]; });
  return sum;
}

double largest_flux(const Errors& errors) {
  double largest = errors.held_flux;
  for_each_side([&](Side side) { largest = std::max(largest, errors.flux[side]); });
  return largest;
}

// Where the sides agree and there is no source, the solution is a constant and all flow is noise.
// It is then measured against the flow that the least range would drive.
double gross_flow(const Balance& balance) {
  const Spread& spread = balance.spread;
  const double least_flow = spread.unit() * (sum_of(balance.side_weight) + balance.held_weight);
  // Where u tends to 0 in a part of its own, the reaction there acts on nothing but the error.
  const double of_errors =
      spread.has_parts ? std::min(2 * balance.sum(Total::residuals), epsilon * least_flow) : 0;
  const bool is_driven =
      spread.side_range > 4 * epsilon * spread.size ||
      balance.totals(Total::sources) > 4 * balance.totals(Total::rounding) + of_errors;
  // A reaction or a shift may take all that a side lets in on the spot: in a small floating part,
  // or where an axis has one cell.
  double given = 0;
  for_each_side([&](Side side) {
    if (spread.has_parts || balance.side_weight[side] == 0) given += balance.given_flow[side];
  });
  const double flow =
      std::max(sum_of(balance.side_flow) + balance.held_flow + balance.sum(Total::sinks), given);
  return is_driven ? flow : std::max(flow, least_flow);
}

// `error` over a true size that is known to be at least `size`.
double relative(double error, double size) {
  return error == 0 ? 0 : size > error / unknown_error ? error / size : unknown_error;
}

}  // namespace

Errors least_of(const Errors& a, const Errors& b) {
  Errors least{std::fmin(a.solution, b.solution)};
  for_each_side([&](Side side) { least.flux[side] = std::fmin(a.flux[side], b.flux[side]); });
  least.held_flux = std::fmin(a.held_flux, b.held_flux);
  return least;
}

ErrorEstimator::ErrorEstimator(const DiscreteOperator& matrix, const OperatorBounds& bounds,
                               bool direct, double path_factor)
    : bounds_(bounds),
      symmetric_(matrix.outline().symmetric),
      has_dominant_columns_(has_dominant_columns(matrix)),
      direct_(direct),
      path_factor_(path_factor),
      volume_(matrix.total_volume()),
      coefficient_rounding_(epsilon * (8 + longest_axis(matrix.outline().lattice))) {}

// u solves exactly a problem whose links differ from the true ones by the imbalances. Whatever the
// contrast, that moves it by about their sum along a path, as a share of its range.
double ErrorEstimator::imbalance(const Balance& balance) const {
  return path_factor_ * balance.norm(Total::imbalance_squares);
}

bool ErrorEstimator::is_balanced(const Balance& balance) const {
  return imbalance(balance) <= 16 * coefficient_rounding_ && balance.unheeded_flow == 0;
}

double ErrorEstimator::rounding_bound(const Balance& balance, double shift) const {
  if (!is_definite()) return Errors().solution;
  return bounds_.gain *
         (balance.norm(Total::rounding_squares) / volume_ + epsilon * std::abs(shift));
}

Errors ErrorEstimator::bound(const Balance& balance, double shift) const {
  if (balance.totals(Total::residuals) + balance.totals(Total::rounding) == 0) return {0, {}};
  if (!is_definite() && !has_dominant_columns_) return {};
  // The error of a flux is residual . phi, where phi is 1 on that side and 0 on the others.
  const double leak = balance.sum(Total::residuals) + balance.sum(Total::rounding);
  Errors errors{.flux = {{leak, leak, leak}, {leak, leak, leak}}, .held_flux = leak};
  if (!is_definite()) return errors;
  const Spread& spread = balance.spread;
  errors.solution = bounds_.gain * (balance.norm(Total::density_squares) / volume_) +
                    rounding_bound(balance, shift);
  // Sources and sinks that cancel would each move u by far more than its range.
  const bool has_one_sign = balance.peaks(Peak::source) == 0 || balance.peaks(Peak::sink) == 0;
  if (has_one_sign && imbalance(balance) < 0.1) {
    const double range = std::max(spread.full_range, spread.unit());
    errors.solution =
        std::fmin(errors.solution,
                  (imbalance(balance) + coefficient_rounding_) * range + epsilon * spread.size);
  }
  return errors;
}

bool ErrorEstimator::has_mild_contrast() const {
  return bounds_.is_resolved || bounds_.contrast <= mild_contrast;
}

double ErrorEstimator::unseen_error(const Balance& balance) const {
  return has_mild_contrast() ? 0 : imbalance(balance);
}

Errors ErrorEstimator::after_probe(const Balance& balance, const Errors& found) const {
  const double margin = bounds_.is_resolved ? 1.3 : direct_ || is_definite() ? 2 : 10;
  const bool sees_all = direct_ || bounds_.is_resolved;
  const double blindness = !has_mild_contrast() ? HUGE_VAL : sees_all ? 1 : bounds_.contrast;
  // A large imbalance bounds nothing.
  const double unseen = imbalance(balance) < 0.1 ? imbalance(balance) : Errors().solution;
  const auto widened = [&](double error, double size) -> double {
    const double seen = margin * error;
    return std::max(seen, std::fmin(unseen * size, blindness * seen));
  };
  Errors errors{widened(found.solution, balance.spread.unit())};
  for_each_side(
      [&](Side side) { errors.flux[side] = widened(found.flux[side], gross_flow(balance)); });
  errors.held_flux = widened(found.held_flux, gross_flow(balance));
  return errors;
}

Errors ErrorEstimator::finish(const Balance& balance, const Errors& errors) const {
  const Spread& spread = balance.spread;
  const double unknown =
      std::max(spread.size, spread.full_range) + std::numeric_limits<double>::min();
  const double error = std::isfinite(errors.solution) ? errors.solution : unknown;
  Errors finished{error + spread.low + epsilon * spread.size +
                  coefficient_rounding_ * spread.range};
  for_each_side([&](Side side) {
    finished.flux[side] = std::fmin(errors.flux[side], balance.side_weight[side] * error) +
                          2 * balance.unheeded_flow +
                          coefficient_rounding_ * balance.side_flow[side] +
                          8 * epsilon * (gross_flow(balance) + balance.given_flow[side]);
  });
  finished.held_flux = std::fmin(errors.held_flux, balance.held_weight * error) +
                       coefficient_rounding_ * balance.held_flow +
                       8 * epsilon * gross_flow(balance);
  return finished;
}

Figures ErrorEstimator::figures(const Balance& balance, const Errors& errors,
                                const ResidualNorms& norms) const {
  if (!std::isfinite(norms.relative)) return {norms.relative, norms.backward, HUGE_VAL, HUGE_VAL};
  const Spread& spread = balance.spread;
  const double range = std::max(spread.range - 2 * errors.solution,
                                Spread::least_range * (spread.size - errors.solution));
  const double flux = largest_flux(errors);
  return {norms.relative, norms.backward, relative(errors.solution, range),
          relative(flux, gross_flow(balance) - flux)};
}

double ErrorEstimator::excess(const Balance& balance, const Errors& errors, double goal) const {
  return std::max(ratio(errors.solution, balance.spread.unit()),
                  ratio(largest_flux(errors), gross_flow(balance))) /
         goal;
}

}  // namespace linewise::detail
