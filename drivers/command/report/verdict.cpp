#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/command/report/verdict.hpp>
#include <linewise/framework/methods/fallback.hpp>

#include <fmt/format.h>

#include <ostream>

namespace linewise {
namespace {

// Sampling a compatible source leaves a shift of order h^2, which is below this on usable grids.
constexpr double small_source_shift = 1e-3;

std::string advice(const Outcome& outcome) {
  if (!outcome.lines) return outcome.result.advice;
  return "the matrix is too near to singular; check its entries and their scale";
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
        fmt::format(
            "warning: {} is singular and its data are not compatible, so "
            "source_shift = {:.6g} was "
            "subtracted from the source; balance the source and the fluxes, or fix a value",
            result.floating_parts > (outcome.singular ? 1 : 0) ? "a floating part" : "the problem",
            result.source_shift));
  }
  if (!result.converged()) {
    say("solver", detail::miss_in_words(result, deck.solver.tolerance) + "; " + advice(outcome));
    return ExitStatus::missed;
  }
  if (!result.warning.empty()) say("solver", "warning: " + result.warning + "; " + advice(outcome));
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
