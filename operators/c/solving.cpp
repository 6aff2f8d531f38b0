// The functions of poisson.h that set up and solve.
#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/c/handle.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

using namespace linewise;
using namespace linewise::detail;

namespace {

Problem problem_of(const linewise_poisson& poisson) {
  std::vector<GridAxis> axes = poisson.axes;
  for (GridAxis& axis : axes) {
    if (!axis.points.empty()) axis.cells = 0;
  }
  Problem problem{.grid = Grid(axes, Layout::vertex, poisson.geometry, poisson.radius),
                  .equation = poisson.medium.equation()};
  for (const Axis axis : axes_of(poisson.dimensions)) {
    for (const End end : both_ends) {
      const Side side{axis, end};
      problem.boundary.sides[side] =
          poisson.sides[side].condition(problem.grid, side, poisson.ready);
    }
  }
  return problem;
}

std::unique_ptr<EllipticSolver> make_solver(const linewise_poisson& poisson, const Problem& problem,
                                            const Decomposition& decomposition) {
  return in_step(poisson.communicator, [&] {
    return std::make_unique<EllipticSolver>(poisson.communicator.handle(), problem, poisson.options,
                                            decomposition);
  });
}

// A point that has become active starts from 0.
void hand_on_solution(const linewise_poisson& poisson, EllipticSolver& next) {
  const Box& block = next.block();
  Field u;
  Values guess;
  collectively(poisson.communicator.handle(), [&] {
    u = Field(block.count);
    guess = GridArray::block(as_shape(poisson.problem.value().grid.points(), poisson.dimensions),
                             block.begin, u.view());
  });
  poisson.solver->copy_solution(u.view());
  std::replace_if(
      u.view().data, u.view().data + block.size(), [](double value) { return std::isnan(value); },
      0.0);
  next.set_initial_guess(guess);
}

// Regions are a part of a solver's problem, so new masks need a new solver, on the same blocks.
void lay_masks(linewise_poisson& poisson) {
  const MPI_Comm comm = poisson.communicator.handle();
  Problem& problem = poisson.problem.value();
  std::vector<Region> regions = poisson.medium.regions(comm, problem.grid, poisson.solver->block());
  if (regions.empty() && problem.regions.empty()) return;
  std::optional<Problem> next;
  collectively(comm, [&] {
    next = {problem.grid, poisson.medium.equation(), problem.boundary, std::move(regions)};
  });
  Decomposition blocks = poisson.decomposition;
  if (!blocks.process_grid)
    blocks.process_grid = poisson.solver->linear_solver().choice().plan.process_grid;
  std::unique_ptr<EllipticSolver> solver = make_solver(poisson, next.value(), blocks);
  if (poisson.start == Start::previous) hand_on_solution(poisson, *solver);
  poisson.solver = std::move(solver);
  poisson.problem = std::move(next);
  poisson.medium.start_anew(true);
}

// Costs one small reduction if nothing has changed.
void follow_medium(linewise_poisson& poisson) {
  const auto changes = [&]() -> CallerMedium::Changes {
    return poisson.medium.agree_on_changes(poisson.communicator.handle(),
                                           poisson.problem.value().grid, poisson.solver->block());
  };
  if ((changes() & CallerMedium::masks) != 0) {
    lay_masks(poisson);
    changes();  // those that a new solver lacks
  }
  poisson.medium.update(*poisson.solver);
}

std::string for_callers(const std::string& text) {
  Complaint complaint{"", text};
  reword_for_callers(complaint);
  return complaint.reason;
}

}  // namespace

int linewise_poisson_set_up(linewise_poisson* poisson) {
  return with_poisson(poisson, [](linewise_poisson& self) {
    self.ready = false;
    self.result = nullptr;
    self.solver.reset();
    collectively(self.communicator.handle(), [&] { self.problem = problem_of(self); });
    self.solver = make_solver(self, self.problem.value(), self.decomposition);
    self.medium.start_anew(false);
    self.ready = true;
  });
}

int linewise_poisson_solve(linewise_poisson* poisson, const double* source,
                           const linewise_shape* source_shape, double* solution,
                           const linewise_shape* solution_shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    require_set_up(self);
    self.result = nullptr;
    follow_medium(self);
    const Result& result = self.solver->solve(
        view_of(source, source_shape, self.dimensions, "source"),
        view_of(solution, solution_shape, self.dimensions, "solution"), self.start);
    self.result = &result;
    self.status = to_string(result.status);
    self.advice = for_callers(result.advice);
    self.warning = for_callers(result.warning);
    if (result.converged()) return;
    throw NotConverged("", miss_in_words(result, self.options.tolerance) + "; " + result.advice);
  });
}
