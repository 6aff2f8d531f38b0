#include <linewise/framework/methods/verdict.hpp>

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace linewise {

std::string to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::round_off:
      return "round_off";
    case Status::max_iterations:
      return "max_iterations";
    case Status::stagnated:
      return "stagnated";
    case Status::diverged:
      return "diverged";
    case Status::inaccurate:
      return "inaccurate";
    case Status::unverified:
      return "unverified";
  }
  return {};
}

}  // namespace linewise

namespace linewise::detail {
namespace {

// Under this backward error, a residual that no longer falls is rounding error.
constexpr double round_off_level = 1e-14;

// The errors above which a solve draws a warning, and above which it has failed.
constexpr double doubtful_error = 1e-4;
constexpr double useless_error = 1e-2;

bool errors_are_within(double limit, const Figures& figures, double tolerance) {
  const double allowed = std::max(limit, error_goal(tolerance));
  return figures.error_estimate <= allowed && figures.flux_error <= allowed;
}

}  // namespace

bool has_small_residual(const Figures& figures, double tolerance) {
  return figures.relative_residual <= tolerance || figures.backward_error < round_off_level;
}

Status status_of(const Figures& figures, double tolerance) {
  if (!std::isfinite(figures.relative_residual)) return Status::diverged;
  if (!has_small_residual(figures, tolerance)) return Status::stagnated;
  if (figures.relative_residual <= tolerance && errors_are_within(0, figures, tolerance)) {
    return Status::converged;
  }
  return errors_are_within(useless_error, figures, tolerance) ? Status::round_off
                                                              : Status::inaccurate;
}

Status status_when_cut_short(const Figures& figures, double tolerance) {
  const bool residual_is_final = figures.relative_residual <= tolerance ||
                                 figures.backward_error <= std::numeric_limits<double>::epsilon();
  const bool is_usable = residual_is_final && errors_are_within(doubtful_error, figures, tolerance);
  return is_usable || !std::isfinite(figures.relative_residual) ? status_of(figures, tolerance)
                                                                : Status::max_iterations;
}

std::string warning_for(Status status, const Figures& figures, double tolerance) {
  if (status != Status::round_off || errors_are_within(doubtful_error, figures, tolerance)) {
    return {};
  }
  const bool of_fluxes = figures.flux_error > figures.error_estimate;
  return fmt::format("only {} digits of the {} hold: the relative error may be {:.1e}",
                     static_cast<int>(-std::log10(figures.worst_error())),
                     of_fluxes ? "fluxes" : "solution", figures.worst_error());
}

}  // namespace linewise::detail
