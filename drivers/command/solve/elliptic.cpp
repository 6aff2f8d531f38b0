#include <linewise/drivers/command/machine/kokkos.hpp>
#include <linewise/drivers/command/solve/deck_solver.hpp>
#include <linewise/drivers/command/solve/effective.hpp>
#include <linewise/drivers/io/files/point_arrays.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>
#include <linewise/operators/tpetra.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace linewise {
namespace {

std::string in_words(const Problem& problem) {
  const Grid& grid = problem.grid;
  std::vector<Index> cells;
  std::vector<std::string> names;
  for (const Axis axis : axes_of(grid.dimensions())) {
    cells.push_back(grid.cells()[axis]);
    names.push_back(grid.name(axis));
  }
  return fmt::format("{}, {} cells in ({}), {} layout", problem.equation.operator_name,
                     fmt::join(cells, " x "), fmt::join(names, ", "),
                     grid.layout() == Layout::vertex ? "vertex" : "cell");
}

void note_choice(const MethodChoice& choice, Forecast& plan) {
  plan.method = choice.method;
  plan.why = choice.why;
  plan.line_solver = choice.line_solver;
  plan.smoother = choice.smoother;
  plan.coarsening = choice.coarsening;
  plan.process_grid = choice.plan.process_grid;
}

// u = A^-1 b, where b and u are Tpetra vectors on the map of the process grid, and A^-1 is a Tpetra
// operator. Vectors on a GPU cannot share the memory of the solver, and an open side leaves no
// such operator. The solver then solves by itself.
class EllipticDeckSolver : public DeckSolver {
 public:
  EllipticDeckSolver(MPI_Comm comm, const EllipticDeck& deck, const SolverOptions& options)
      : comm_(comm),
        deck_(deck),
        solver_(comm, deck.problem, options, {deck.process_grid}),
        start_(deck.initial_guess ? Start::previous : Start::zero) {
    if (!tpetra_is_on_host || detail::has_open_side(deck.problem.grid, deck.problem.boundary)) {
      return;
    }
    b_ = solver_.tpetra().rhs();
    u_ = solver_.tpetra().solution();
    inverse_ = solver_.tpetra().inverse(start_);
  }

  void set_up() override { solver_.linear_solver().set_up(); }

  const Result& solve() override {
    if (deck_.initial_guess) solver_.set_initial_guess(*deck_.initial_guess);
    if (inverse_.is_null()) return solver_.solve(start_);
    inverse_->apply(*b_, *u_);
    return solver_.tpetra().results().front();
  }

  void describe(Outcome& outcome) const override { linewise::describe(solver_, deck_, outcome); }

  DistributedSolution solution() override {
    collectively(comm_, [&] { points_ = Field(solver_.block().count); });
    solver_.copy_solution(points_.view());
    return solution_on(comm_, deck_.problem, solver_.block(), points_.view());
  }

  ErrorNorms error_against(const Values& reference) override {
    points_ = {};
    return solver_.error_against(reference);
  }

 private:
  MPI_Comm comm_;
  const EllipticDeck& deck_;
  EllipticSolver solver_;
  Start start_;
  Teuchos::RCP<const TpetraVector> b_;
  Teuchos::RCP<TpetraVector> u_;
  Teuchos::RCP<TpetraOperator> inverse_;
  Field points_;
};

}  // namespace

Forecast forecast(MPI_Comm comm, const EllipticDeck& deck, const SolverOptions& options,
                  int ranks) {
  const Plan planned = plan(comm, deck.problem, options, {ranks, deck.process_grid});
  Forecast result{.problem = in_words(deck.problem),
                  .unknowns = product(planned.unknowns.count),
                  .most_unknowns_on_a_rank = planned.most_unknowns_on_a_rank,
                  .ranks = ranks,
                  .bytes = planned.bytes,
                  .has_one_axis = planned.unknowns.dimensions == 1};
  note_choice(planned.choice, result);
  return result;
}

DistributedSolution solution_on(MPI_Comm comm, const Problem& problem, const Box& block,
                                ConstFieldView values) {
  return {comm,
          problem.grid,
          block,
          values,
          conductivity_at_points(problem),
          regions_at_points(problem)};
}

void describe_method(const LinearSolver& linear, const EllipticDeck& deck, Outcome& outcome) {
  const DiscreteOperator& matrix = *linear.matrix();
  // The plan of a large grid saw only a sample of its coefficients.
  note_choice(linear.choice(), outcome.plan);
  outcome.plan.process_grid = deck.process_grid.value_or(outcome.plan.process_grid);
  outcome.remark = linear.method()->remark();
  outcome.singular = matrix.properties().singular;
  outcome.keeps_integral = matrix.outline().conservative;
}

void describe(const EllipticSolver& solver, const EllipticDeck& deck, Outcome& outcome) {
  describe_method(solver.linear_solver(), deck, outcome);
  outcome.seconds.assemble = solver.assemble_seconds();
  const Grid& grid = deck.problem.grid;
  if (detail::has_open_side(grid, deck.problem.boundary)) {
    outcome.remark += outcome.remark.empty() ? "" : "; ";
    outcome.remark += "twice, around a convolution on the open sides";
  }
  const PerSide<double> flux = solver.boundary_flux();
  for (const Axis axis : axes_of(grid.dimensions())) {
    for (const End end : both_ends) {
      const Side side{axis, end};
      outcome.boundary_flux.push_back(
          {grid.name(side), flux[side], outcome.result.flux_error_estimate[side]});
    }
  }
  const std::vector<Region>& regions = deck.problem.regions;
  const std::vector<double> of_regions =
      regions.empty() ? std::vector<double>() : solver.region_flux();
  for (std::size_t n = 0; n < regions.size(); ++n) {
    if (std::holds_alternative<Inactive>(regions[n].condition)) continue;
    outcome.region_flux.push_back(
        {regions[n].name, of_regions[n], outcome.result.region_flux_error_estimate.at(n)});
  }
}

std::unique_ptr<DeckSolver> make_solver(MPI_Comm comm, const EllipticDeck& deck,
                                        const SolverOptions& options) {
  if (!deck.effective.empty()) return make_flow_solver(comm, deck, options);
  start_kokkos(comm);
  return std::make_unique<EllipticDeckSolver>(comm, deck, options);
}

}  // namespace linewise
