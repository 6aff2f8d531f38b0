#include <linewise/framework/methods/media.hpp>

#include <fmt/format.h>

namespace linewise::detail {
namespace {

constexpr std::string_view automatic = "auto";

bool names_no_part(const SolverOptions& options) {
  return options.coarsening == automatic && options.smoother == automatic &&
         options.line_solver == automatic;
}

}  // namespace

bool may_aggregate(const OperatorOutline& outline, const SolverOptions& options) {
  return outline.symmetric && !outline.separable && options.coarsening == automatic &&
         (options.method == automatic || options.method == "multigrid");
}

void require_fit_for_aggregation(const OperatorOutline& outline, const SolverOptions& options) {
  if (!outline.symmetric) {
    throw InputError("solver.coarsening",
                     "aggregation needs a symmetric operator, and this one is not; use auto");
  }
  if (options.smoother != automatic && options.smoother != point_smoother) {
    throw InputError("solver.smoother",
                     "aggregation, which a conductivity of 0 calls for too, has no lines or planes "
                     "and always smooths by Gauss-Seidel; use auto");
  }
}

bool has_loose_parts(const DiscreteOperator& matrix) {
  const OperatorProperties& found = matrix.properties();
  return found.inactive_points > 0 || found.floating_parts > (found.singular ? 1 : 0);
}

bool is_open_to_aggregation(const DiscreteOperator& matrix, const SolverOptions& options) {
  return matrix.outline().symmetric && !matrix.properties().negative_reaction &&
         names_no_part(options);
}

SolverOptions suited_to_medium(const DiscreteOperator& matrix, SolverOptions options) {
  if (!may_aggregate(matrix.outline(), options)) return options;
  if (has_loose_parts(matrix) ||
      (is_open_to_aggregation(matrix, options) && take_census(matrix).is_mixed())) {
    options.coarsening = aggregation_name;
  }
  return options;
}

SolverOptions suited_to_medium(const Census& census, SolverOptions options) {
  if (census.active_share() < 1 || (names_no_part(options) && census.is_mixed())) {
    options.coarsening = aggregation_name;
  }
  return options;
}

std::string first_coarsening(const OperatorOutline& outline, const SolverOptions& options) {
  if (options.coarsening != automatic) return options.coarsening;
  const bool suits_full =
      outline.symmetric && (names_no_part(options) || options.smoother == point_smoother);
  return std::string(suits_full ? full_coarsening : slab_coarsening);
}

void require_suited_to_medium(const DiscreteOperator& matrix, const MethodChoice& choice) {
  const OperatorProperties& found = matrix.properties();
  if (found.inactive_points > 0 &&
      found.inactive_points == product(matrix.outline().lattice.count)) {
    throw InputError("equation.conductivity",
                     "it is 0 everywhere, so no point has an equation; some must be positive");
  }
  const bool is_multigrid = choice.method == "multigrid";
  // Only a grid of one axis brings them to `separation`.
  const bool takes_them = choice.coarsening == aggregation_name || choice.method == "separation" ||
                          (is_multigrid && !matrix.outline().symmetric);
  if (takes_them || !has_loose_parts(matrix)) return;
  throw InputError(
      is_multigrid ? "solver.coarsening" : "solver.method",
      fmt::format("{} cannot run: regions, or a conductivity of 0, leave {}; use {}",
                  is_multigrid ? choice.coarsening : choice.method,
                  found.inactive_points > 0 ? "points with no equation" : "parts that float",
                  is_multigrid ? "aggregation" : "`method: multigrid`"));
}

}  // namespace linewise::detail
