#include <linewise/drivers/command/machine/memory.hpp>
#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/linesolvers/simd.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace linewise {
namespace {

constexpr std::string_view table_format = "  {:<20}{:>12}{:>12}{:>12}{:>7}{:>12}{:>7}\n";

std::string line(std::string_view label, const std::string& text) {
  return fmt::format("  {:<13}{}\n", label, one_line(text));
}

std::string plan_lines(const Deck& deck, const Forecast& plan, const std::string& remark) {
  std::string text = one_line(deck.title) + "\n";
  text += line("problem", plan.problem + ", " + counted(plan.unknowns, "unknown"));
  if (std::ranges::any_of(deck.inputs, is_tiff, &NamedFile::path)) text += line("TIFF", tiff_axes);
  text += line("method", plan.method + (plan.why.empty() ? "" : " (auto: " + plan.why + ")"));
  if (!remark.empty()) text += line("", remark);
  text += line("line solver", fmt::format("{}, with {} vectors", plan.line_solver, simd_target()));
  if (plan.has_one_axis) return text + line("ranks", std::to_string(plan.ranks));
  return text + line("ranks", fmt::format("{}, as a {} process grid", plan.ranks,
                                          fmt::join(plan.ranks_per_axis(), " x ")));
}

std::string result_in_words(const Result& result, double tolerance) {
  const std::string after =
      result.iterations == 0 ? "" : " after " + counted(result.iterations, "iteration");
  const std::string solved = result.iterations > 0                ? "converged" + after
                             : result.residual_history.size() > 1 ? "solved directly"
                                                                  : "the initial guess is right";
  switch (result.status) {
    case Status::converged:
      return fmt::format("{}: the residual meets the tolerance {:g}", solved, tolerance);
    case Status::round_off:
      return fmt::format("{}: round-off keeps the {} from meeting the tolerance {:g}", solved,
                         result.relative_residual > tolerance ? "residual" : "errors", tolerance);
    case Status::max_iterations:
      return "NOT converged" + after;
    case Status::stagnated:
      return "NOT converged: stagnated" + after;
    case Status::diverged:
      return "NOT converged: diverged" + after;
    case Status::inaccurate:
      return "NOT converged: inaccurate" + after;
    case Status::unverified:
      return "solved directly, and not verified";
  }
  return {};
}

// The start and the end of a long history.
std::string history_in_words(const std::vector<double>& history) {
  constexpr std::ptrdiff_t shown = 5;
  if (std::ssize(history) <= 2 * shown) return fmt::format("{:.1e}", fmt::join(history, " "));
  return fmt::format("{:.1e} ... {:.1e}", fmt::join(history.begin(), history.begin() + shown, " "),
                     fmt::join(history.end() - shown, history.end(), " "));
}

std::string estimate_in_words(const Outcome& outcome) {
  const double estimate = outcome.result.error_estimate;
  if (!(estimate < 1)) return "no digit of the solution is sure";
  return fmt::format("estimated error {:.1e} of the {}", estimate,
                     outcome.lines ? "largest value" : "range of u");
}

// To the digits that its estimate supports, and six at most.
std::string flux_in_words(const NamedFlux& flux) {
  if (flux.value == 0 || !std::isfinite(flux.value))
    return fmt::format("{} {}", flux.name, flux.value);
  if (std::isnan(flux.error)) return fmt::format("{} {:.6g}", flux.name, flux.value);
  const double digits = std::floor(std::log10(std::abs(flux.value))) - std::log10(flux.error) + 0.7;
  if (!(digits >= 1))
    return fmt::format("{} 0 +- {:.1g}", flux.name, flux.error + std::abs(flux.value));
  return fmt::format("{} {:.{}g}", flux.name, flux.value, static_cast<int>(std::min(digits, 6.0)));
}

std::string flux_line(std::string_view label, const std::vector<NamedFlux>& fluxes) {
  std::vector<std::string> words;
  std::ranges::transform(fluxes, std::back_inserter(words), flux_in_words);
  return words.empty() ? "" : line(label, fmt::format("{}", fmt::join(words, ", ")));
}

std::string matrix_in_words(const LineDiagnostics& lines) {
  if (lines.dominant) return "diagonally dominant";
  const std::string bound = std::isnan(lines.growth_bound)
                                ? ""
                                : fmt::format("growth bound {:.2g}, ", lines.growth_bound);
  return fmt::format("not diagonally dominant: {}{}{}", bound,
                     counted(lines.refinements, "refinement step"),
                     lines.pivoted ? ", solved with pivoting" : "");
}

std::string parts_lines(const Result& result, std::string_view level) {
  std::string text = line("medium", counted(result.inactive_points, "inactive point") + ", " +
                                        counted(result.floating_parts, "floating part"));
  if (result.floating_parts == 0) return text;
  return text +
         line("source shift", fmt::format("{:.5e} at most; each floating part has its own, and {}",
                                          result.source_shift, level));
}

std::string accuracy_lines(const Deck& deck, const Outcome& outcome) {
  const Result& result = outcome.result;
  std::string text = line("result", result_in_words(result, deck.solver.tolerance));
  if (result.status != Status::unverified) {
    text += line("residual", fmt::format("{:.2e} relative, backward error {:.2e}",
                                         result.relative_residual, result.backward_error));
    text += line("accuracy", estimate_in_words(outcome));
  }
  if (!result.converged()) text += line("history", history_in_words(result.residual_history));
  if (outcome.error) {
    text +=
        line("error", fmt::format("{:.5e} max, {:.5e} l2", outcome.error->max, outcome.error->l2));
  }
  const std::string_view level = outcome.keeps_integral ? "the integral of its guess" : "mean 0";
  if (result.inactive_points > 0 || result.floating_parts > (outcome.singular ? 1 : 0)) {
    text += parts_lines(result, level);
  } else if (outcome.singular) {
    text +=
        line("source shift", fmt::format("{:.5e}; the problem is singular, and the solution has {}",
                                         result.source_shift, level));
  }
  return text + flux_line("flux in", outcome.boundary_flux) +
         flux_line("from regions", outcome.region_flux);
}

std::string effective_table(const std::vector<EffectiveAxis>& axes) {
  constexpr std::string_view row = "  {:<6}{:>14}{:>12}{:>12}{:>11}{:>12}{:>10}\n";
  std::string text = fmt::format(row, "axis", "conductivity", "tortuosity", "conducting",
                                 "connected", "iterations", "error");
  for (const auto& [axis, found, iterations] : axes) {
    const bool is_known = found.has_path() && !std::isnan(found.error_estimate);
    text += fmt::format(row, axis, fmt::format("{:.6g}", found.conductivity),
                        found.has_path() ? fmt::format("{:.6g}", found.tortuosity()) : "no path",
                        fmt::format("{:.4g}%", 100 * found.volume_fraction),
                        fmt::format("{:.4g}%", 100 * found.connected_fraction), iterations,
                        is_known ? fmt::format("{:.1e}", found.error_estimate) : "-");
  }
  return text;
}

std::string order_in_words(double order) {
  return std::isnan(order) ? "-" : fmt::format("{:.2f}", order);
}

template <class Entry>
std::string catalogue_of(std::string_view heading, const Registry<Entry>& registry) {
  std::string text = fmt::format("{}\n", heading);
  for (const Entry& entry : registry.entries())
    text += fmt::format("  {:<22}{}\n", entry.name, entry.description);
  return text;
}

}  // namespace

std::string summary(const Deck& deck, const Forecast& plan) {
  return plan_lines(deck, plan, "") +
         line("on a rank", "at most " + counted(plan.most_unknowns_on_a_rank, "unknown")) +
         line("memory", fmt::format("about {} in all, {} a rank", bytes_text(plan.bytes),
                                    bytes_text(plan.bytes / plan.ranks))) +
         line("result", "the deck is valid");
}

std::string summary(const Deck& deck, const Outcome& outcome) {
  const Seconds& seconds = outcome.seconds;
  std::string text = plan_lines(deck, outcome.plan, outcome.remark);
  if (!outcome.result.fallback.empty()) text += line("fallback", outcome.result.fallback);
  if (outcome.lines) text += line("matrix", matrix_in_words(*outcome.lines));
  if (outcome.effective.empty() || !outcome.result.converged())
    text += accuracy_lines(deck, outcome);
  text +=
      line("seconds",
           fmt::format(
               "{:.3f}: assemble {:.3f}, setup {:.3f}, solve {:.3f}, verify {:.3f}, output {:.3f}",
               seconds.total, seconds.assemble, seconds.setup, seconds.solve, seconds.verify,
               seconds.output));
  text += line("memory", bytes_text(outcome.peak_bytes) + " at the peak");
  if (!outcome.written.empty())
    text += line("wrote", fmt::format("{}", fmt::join(outcome.written, ", ")));
  return outcome.effective.empty() ? text : text + "\n" + effective_table(outcome.effective);
}

std::string caption(const Outcome& outcome) {
  const Result& result = outcome.result;
  const std::string residual = result.status == Status::unverified
                                   ? "not verified"
                                   : fmt::format("residual {:.1e}", result.relative_residual);
  return fmt::format("{}, {}, {}, {}{}", counted(outcome.plan.unknowns, "unknown"),
                     outcome.plan.method,
                     result.iterations == 0 ? "direct" : counted(result.iterations, "iteration"),
                     residual, result.converged() ? "" : ", not converged");
}

std::string convergence_heading(const Deck& deck) {
  return one_line(deck.title) + "\n" +
         fmt::format(table_format, "cells", "unknowns", "iterations", "max error", "order",
                     "l2 error", "order");
}

std::string convergence_row(const Level& level) {
  return fmt::format(table_format, fmt::format("{}", fmt::join(level.cells, " x ")),
                     level.outcome.plan.unknowns, level.outcome.result.iterations,
                     fmt::format("{:.3e}", level.error.max), order_in_words(level.order.max),
                     fmt::format("{:.3e}", level.error.l2), order_in_words(level.order.l2));
}

std::string convergence_footing(const Level& finest) {
  const Forecast& plan = finest.outcome.plan;
  return fmt::format("  observed order {}, by {} with {} on {}\n", order_in_words(finest.order.max),
                     plan.method, plan.line_solver, counted(plan.ranks, "rank"));
}

std::string catalogue() {
  const Tables tables;
  return catalogue_of("operators (equation.operator)", tables.operators) +
         catalogue_of("methods (solver.method)", tables.solvers.methods) +
         catalogue_of("line solvers (solver.line_solver)", tables.solvers.line_solvers) +
         catalogue_of("smoothers (solver.smoother)", tables.solvers.smoothers) +
         catalogue_of("coarsenings (solver.coarsening)", tables.solvers.coarsenings);
}

std::string one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' ' || letter == 127; }, ' ');
  return text;
}

std::string counted(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace linewise
