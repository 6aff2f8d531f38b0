#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/command/report/verdict.hpp>

#include <fmt/core.h>

#include <ostream>

namespace linewise {
namespace {

// Sampling a compatible source leaves a shift of order h^2, which is below this on usable grids.
constexpr double small_source_shift = 1e-3;

std::string advice(const SolverOptions& options, const Outcome& outcome) {
  const Traits& traits = outcome.traits;
  const bool by_multigrid = outcome.plan.method.ends_with("multigrid");
  const bool has_krylov =
      options.krylov != Krylov::none &&
      (options.krylov != Krylov::cg || (traits.symmetric && !traits.may_be_indefinite));
  if (outcome.lines)
    return "the matrix is too near to singular, or the solution overflows; check its entries and "
           "their scale";
  if (by_multigrid && traits.may_be_indefinite) {
    return std::string(
               "a negative reaction makes the operator indefinite, which multigrid bears only if "
               "it is mild; ") +
           (traits.separable ? "try method: separation, which is direct"
            : has_krylov     ? "try a smaller reaction, or a constant one with method: separation"
                             : "try krylov: gmres");
  }
  if (outcome.result.status == Status::max_iterations)
    return "raise solver.max_iterations, or loosen solver.tolerance";
  if (by_multigrid) return has_krylov ? "try sweeps: 2, or krylov: gmres" : "try krylov: auto";
  return traits.may_be_indefinite
             ? "the reaction may be at a resonance, where there is no solution; change it a little"
             : "check the scale of the coefficients, or try method: multigrid";
}

std::string miss_in_words(const SolverOptions& options, const Outcome& outcome) {
  const Result& result = outcome.result;
  const std::string ending =
      result.status == Status::max_iterations ? "did not converge" : to_string(result.status);
  return fmt::format(
      "the solve {}: the relative residual is {:.2e} after {}, and the tolerance is {:g}; {}",
      ending, result.relative_residual, counted(result.iterations, "iteration"), options.tolerance,
      advice(options, outcome));
}

}  // namespace

ExitStatus give_verdict(const Node& tree, const Deck& deck, const Outcome& outcome,
                        std::ostream& err) {
  const auto say = [&](std::string_view key, const std::string& text) {
    err << one_line(located(place_of(tree, key), key) + ": " + text) + "\n" << std::flush;
  };
  const Result& result = outcome.result;
  if (result.relative_source_shift > small_source_shift) {
    say(outcome.lines ? "tridiagonal.rhs" : "equation.source",
        fmt::format("warning: the problem is singular and its data are not compatible, so "
                    "source_shift = {:.6g} was "
                    "subtracted from the source; balance the source and the fluxes, or fix a value",
                    result.source_shift));
  }
  if (!result.converged()) {
    say("solver", miss_in_words(deck.solver, outcome));
    return ExitStatus::missed;
  }
  if (deck.max_error && outcome.error && !(outcome.error->max <= *deck.max_error)) {
    say("reference.max_error",
        fmt::format(
            "the largest error is {:.5e}, above {:g}; refine the grid, or check the reference",
            outcome.error->max, *deck.max_error));
    return ExitStatus::missed;
  }
  return ExitStatus::solved;
}

}  // namespace linewise
