#include <linewise/drivers/command/actions/actions.hpp>
#include <linewise/drivers/command/report/report.hpp>
#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/command/report/verdict.hpp>
#include <linewise/drivers/command/solve/solve.hpp>

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <ostream>

namespace linewise {
namespace {

void require_refinable(const Deck& deck) {
  if (!std::holds_alternative<EllipticDeck>(deck.problem)) {
    throw InputError("tridiagonal",
                     "converge refines a grid, and this deck has none; use `linewise run`");
  }
  if (!std::get<EllipticDeck>(deck.problem).effective.empty()) {
    throw InputError(
        "effective",
        "converge compares with a reference, and this deck can have none; use `linewise run`");
  }
  for (const NamedFile& input : deck.inputs) {
    if (input.key.starts_with("grid.")) continue;
    throw InputError(input.key, "converge cannot refine an array; give a formula");
  }
  if (!deck.reference) {
    throw InputError("reference.solution",
                     "converge measures errors, and the deck has no reference; give the exact "
                     "solution as a formula");
  }
}

void halve_spacing(GridAxis& axis) {
  axis.cells *= 2;
  std::vector<double> points;
  for (const double point : axis.points) {
    if (!points.empty()) points.push_back(std::midpoint(points.back(), point));
    points.push_back(point);
  }
  axis.points = points;
}

Deck refined(Deck deck) {
  EllipticDeck& elliptic = std::get<EllipticDeck>(deck.problem);
  for (GridAxis& axis : elliptic.axes) halve_spacing(axis);
  Grid& grid = elliptic.problem.grid;
  grid = Grid(elliptic.axes, grid.layout(), grid.geometry(), grid.radius());
  return deck;
}

struct Step {
  Deck deck;
  Forecast plan;
};

// A level that cannot be solved is refused before any is.
std::vector<Step> plan_levels(const Job& job) {
  Deck deck = job.deck();
  deck.solutions.clear();
  deck.pictures.clear();
  deck.matrix_file.reset();
  deck.rhs_file.reset();
  std::vector<Step> steps;
  for (int level = 1; level <= job.request().levels; ++level) {
    try {
      if (level > 1) deck = refined(deck);
      steps.push_back({deck, forecast(job.comm(), deck, job.ranks())});
      require_memory(job.comm(), deck, steps.back().plan);
    } catch (const InputError& error) {
      if (level == 1) throw;
      throw InputError(error.subject(), fmt::format("at level {} of --levels {}, {}", level,
                                                    job.request().levels, error.reason()));
    }
  }
  return steps;
}

double order_of(double coarse_error, double fine_error) {
  return coarse_error > 0 && fine_error > 0 ? std::log2(coarse_error / fine_error)
                                            : std::numeric_limits<double>::quiet_NaN();
}

Level solve_level(const Job& job, const Step& step, const ErrorNorms& coarser,
                  const Console& console) {
  ProgressLine progress(job.terminal(console));
  Level level{{}, solve(job.comm(), step.deck, step.plan, 1, progress)};
  const Grid& grid = std::get<EllipticDeck>(step.deck.problem).problem.grid;
  for (const Axis axis : axes_of(grid.dimensions())) level.cells.push_back(grid.cells()[axis]);
  level.error = level.outcome.error.value_or(ErrorNorms{});
  level.order = {order_of(coarser.max, level.error.max), order_of(coarser.l2, level.error.l2)};
  return level;
}

}  // namespace

ExitStatus converge(const Job& job, const Console& console) {
  require_refinable(job.deck());
  const std::vector<Step> steps = plan_levels(job);
  std::ostream nowhere(nullptr);
  std::ostream& out = job.request().quiet ? nowhere : console.out;
  out << convergence_heading(job.deck()) << std::flush;
  std::vector<Level> levels;
  for (const Step& step : steps) {
    levels.push_back(
        solve_level(job, step, levels.empty() ? ErrorNorms{} : levels.back().error, console));
    out << convergence_row(levels.back()) << std::flush;
    if (!levels.back().outcome.result.converged()) break;
  }
  levels.back().outcome.seconds.total = job.seconds();
  out << convergence_footing(levels.back()) << std::flush;
  job.write_report(report(job.deck(), levels));
  return give_verdict(job.tree(), job.deck(), levels.back().outcome, console.err);
}

}  // namespace linewise
