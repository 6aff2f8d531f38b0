#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/methods/media.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>

namespace linewise::detail {
namespace {

const SolverOptions defaults;

bool serves(const std::string& method, const Attempt& attempt, const SolverOptions& asked) {
  if (has_loose_parts(attempt.matrix)) return false;
  const ProcessGrid& ranks = attempt.matrix.distribution().process_grid();
  SolverOptions options = asked;
  options.method = method;
  try {
    choose_method(attempt.matrix.outline(), {ranks.communicator().size(), ranks.shape()}, options,
                  attempt.tables);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

std::optional<SolverOptions> next_within(const SolverOptions& asked, const Attempt& attempt) {
  const SolverOptions& running = attempt.running;
  const bool krylov_is_open = asked.krylov == Krylov::automatic;
  SolverOptions next = asked;
  if (has_cycles(running) && running.coarsening == full_coarsening &&
      asked.coarsening == defaults.coarsening) {
    next.method = running.method;
    next.krylov = running.krylov;
    next.coarsening = slab_coarsening;
    return next;
  }
  const Krylov krylov = resolve_krylov(running.krylov, attempt.matrix);
  const bool has_failed_by_choice = krylov != resolve_krylov(Krylov::automatic, attempt.matrix);
  if (has_cycles(running) && krylov_is_open && krylov != Krylov::gmres &&
      (krylov == Krylov::bicgstab || has_failed_by_choice)) {
    next.method = running.method;
    next.krylov = Krylov::gmres;
    return next;
  }
  if (running.method == "multigrid" && running.coarsening != aggregation_name &&
      is_open_to_aggregation(attempt.matrix, asked)) {
    next.method = running.method;
    next.coarsening = aggregation_name;
    return next;
  }
  if (asked.method != defaults.method || running.method == "banded-lu") return std::nullopt;
  for (const char* const method : {"fourier-adi", "adi"}) {
    next.method = method;
    if (running.method == "cyclic-reduction" && serves(next.method, attempt, asked)) return next;
  }
  // Multigrid is no help where a direct method has failed on an indefinite operator.
  const bool skips_multigrid =
      running.method == "multigrid" || attempt.matrix.properties().negative_reaction;
  for (const char* const method : {"multigrid", "banded-lu"}) {
    next.method = method;
    const bool is_open = has_cycles(next) ? !skips_multigrid : krylov_is_open;
    if (is_open && serves(next.method, attempt, asked)) return next;
  }
  return std::nullopt;
}

// With room to spare, if the residual keeps falling as it did in the later half; 0 if it did not.
int iterations_needed(const Result& result, const SolverOptions& options) {
  const std::vector<double>& history = result.residual_history;
  assert(!history.empty());
  const double earlier =
      *std::min_element(history.begin(), history.begin() + (history.size() + 1) / 2);
  const double latest = std::ranges::min(history);
  if (latest <= options.tolerance) return 4 * options.max_iterations;
  const double halves = std::log(latest / (options.tolerance / 100)) / std::log(earlier / latest);
  if (!(latest < earlier && halves < 50)) return 0;
  return static_cast<int>(std::min(options.max_iterations * (2 + halves), 1e9));
}

std::string after_iterations(const Result& result) {
  if (result.iterations == 0) return {};
  return fmt::format(" after {} iteration{}", result.iterations, result.iterations == 1 ? "" : "s");
}

std::string raise_iterations(int count) {
  return fmt::format("raise solver.max_iterations to {}", count);
}

// Empty unless "auto" would have gone on where the caller's names did not let it.
std::string leave_to_auto(const Attempt& attempt) {
  SolverOptions open = attempt.asked;
  open.coarsening = open.smoother = open.line_solver = "auto";
  const std::optional<SolverOptions> next = next_within(open, attempt);
  if (next && next->coarsening == aggregation_name) {
    return "use `coarsening: aggregation` and `smoother: auto`";
  }
  open = attempt.asked;
  open.method = defaults.method;
  open.krylov = defaults.krylov;
  if (!next_within(open, attempt)) return {};
  const bool names_method = attempt.asked.method != open.method;
  const bool names_krylov = attempt.asked.krylov != open.krylov;
  if (names_method && names_krylov) return "use `method: auto` and `krylov: auto`";
  return names_method ? "use `method: auto`" : names_krylov ? "use `krylov: auto`" : "";
}

}  // namespace

bool has_cycles(const SolverOptions& running) { return running.method.ends_with("multigrid"); }

bool has_flow(const DiscreteOperator& matrix) {
  return !matrix.outline().symmetric &&
         (!matrix.properties().singular || has_dominant_columns(matrix));
}

Krylov resolve_krylov(Krylov asked, const DiscreteOperator& matrix) {
  if (asked != Krylov::automatic) return asked;
  if (matrix.properties().negative_reaction) return Krylov::gmres;
  return matrix.outline().symmetric ? Krylov::cg : Krylov::bicgstab;
}

bool is_worth_retrying(const Result& result, const Ending& ending, const SolverOptions& options) {
  if (result.iterations >= options.max_iterations &&
      options.max_iterations < defaults.max_iterations) {
    return false;
  }
  const double goal = error_goal(std::max(options.tolerance, defaults.tolerance));
  return !ending.is_best_possible && (!result.converged() || ending.figures.worst_error() > goal);
}

std::optional<SolverOptions> next_choice(const Attempt& attempt) {
  return next_within(attempt.asked, attempt);
}

std::string name_of(const SolverOptions& running, const DiscreteOperator& matrix) {
  const Krylov krylov = resolve_krylov(running.krylov, matrix);
  if (has_cycles(running) && running.coarsening == aggregation_name)
    return "multigrid by aggregation";
  if (!has_cycles(running) || krylov == Krylov::none) return running.method;
  if (running.coarsening == full_coarsening) return running.method + " by full coarsening";
  return running.method + (krylov == Krylov::cg      ? " with CG"
                           : krylov == Krylov::gmres ? " with GMRES"
                                                     : " with BiCGStab");
}

std::string failure_in_words(const Result& result) {
  const std::string after = after_iterations(result);
  if (result.status == Status::max_iterations) return "had not converged" + after;
  if (result.status == Status::stagnated || result.status == Status::diverged) {
    return to_string(result.status) + after;
  }
  return "was inaccurate" + after;
}

std::string miss_in_words(const Result& result, double tolerance) {
  const std::string after = after_iterations(result);
  if (result.status == Status::inaccurate || result.relative_residual <= tolerance) {
    const std::string error =
        result.error_estimate <= error_goal(tolerance) ? "the fluxes are not sure"
        : result.error_estimate < 1
            ? fmt::format("the error may be {:.1e} of the solution", result.error_estimate)
            : "no digit of the solution is sure";
    return fmt::format("the solve is inaccurate: the residual is small{}, but {}", after, error);
  }
  return fmt::format(
      "the solve {}: the relative residual is {:.2e}{}, and the tolerance is {:g}",
      result.status == Status::max_iterations ? "did not converge" : to_string(result.status),
      result.relative_residual, after, tolerance);
}

std::string advice_for(const Attempt& attempt, const Result& result, const Ending& ending) {
  const SolverOptions& asked = attempt.asked;
  const bool may_be_indefinite = attempt.matrix.properties().negative_reaction;
  if (ending.is_best_possible) {
    return may_be_indefinite
               ? "the reaction is at or near a resonance, where rounding decides the solution; "
                 "change it a little"
               : "rounding the data to double precision moves the answer that much; take out a "
                 "common offset, or tie the solution more firmly to a value";
  }
  const bool ran_out = result.iterations >= asked.max_iterations;
  const int needed = ran_out ? iterations_needed(result, asked) : 0;
  if (ran_out && asked.max_iterations < defaults.max_iterations) {
    return raise_iterations(std::max(needed, defaults.max_iterations));
  }
  for (const char* const direct : {"separation", "cyclic-reduction"}) {
    if (has_cycles(attempt.running) && may_be_indefinite && serves(direct, attempt, asked)) {
      return fmt::format(
          "a negative reaction makes the operator indefinite; use `method: {}`, which is direct",
          direct);
    }
  }
  if (std::string advice = leave_to_auto(attempt); !advice.empty()) return advice;
  if (needed > 0) return raise_iterations(needed);
  if (has_dominant_columns(attempt.matrix)) {
    return "no method is left to try. Where a flow ends at a point or a closed side, u hangs on "
           "what diffuses back out of that well, and rounding can lose that; add a reaction, as a "
           "time step does, or lower the velocity or the contrast";
  }
  if (has_flow(attempt.matrix) && !may_be_indefinite) {
    return "no method is left to try. Where a flow starts from a point or a side with no fixed "
           "value, u hangs on what diffuses upstream, and rounding can lose that; fix u where the "
           "flow starts, or lower the velocity or the contrast";
  }
  return may_be_indefinite
             ? "the operator is indefinite, with more waves than multigrid can hold, and no other "
               "method takes it; lower the size of the negative reaction"
             : "no method is left to try, and rounding may be to blame; lower the contrast or the "
               "stretching, or tie the solution more firmly to a value";
}

}  // namespace linewise::detail
