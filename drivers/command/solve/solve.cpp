#include <linewise/drivers/command/machine/memory.hpp>
#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/command/solve/deck_solver.hpp>
#include <linewise/drivers/command/solve/effective.hpp>
#include <linewise/drivers/command/solve/solve.hpp>
#include <linewise/drivers/command/solve/system_files.hpp>
#include <linewise/drivers/io/files/read/stored_array.hpp>
#include <linewise/drivers/io/files/write/output.hpp>
#include <linewise/drivers/io/picture/picture.hpp>
#include <linewise/framework/methods/stopwatch.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise {
namespace {

bool writes_system(const Deck& deck) { return deck.matrix_file || deck.rhs_file; }

bool writes_files(const Deck& deck) { return !deck.solutions.empty() || !deck.pictures.empty(); }

void solve_repeatedly(MPI_Comm comm, DeckSolver& solver, int repeats, ProgressLine& progress,
                      Outcome& outcome) {
  Seconds& seconds = outcome.seconds;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    progress.begin(repeats == 1 ? "solving"
                                : fmt::format("solving, {} of {}", repeat + 1, repeats));
    if (repeat > 0) solver.set_up();
    MPI_Barrier(comm);
    outcome.result = solver.solve();
    const double setup = slowest(comm, outcome.result.seconds.setup);
    const double solve = slowest(comm, outcome.result.seconds.solve);
    if (repeat == 0) seconds.first_setup = setup;
    seconds.setup = repeat == 0 ? setup : std::min(seconds.setup, setup);
    seconds.solve = repeat == 0 ? solve : std::min(seconds.solve, solve);
  }
  seconds.verify = outcome.result.seconds.verify;
}

void write_files(const Deck& deck, DeckSolver& solver, Outcome& outcome) {
  const detail::Stopwatch watch(outcome.seconds.output);
  const DistributedSolution solution = solver.solution();
  for (const NamedFile& file : deck.solutions) {
    about_file(file.key, [&] { write_solution(file.path, solution, deck.resolved); });
    outcome.written.push_back(file.path.string());
  }
  const PictureNotes notes{deck.title,
                           caption(outcome),
                           outcome.result.residual_history,
                           outcome.result.harmonic_iterations,
                           deck.solver.tolerance,
                           outcome.result.iterations};
  for (const NamedFile& file : deck.pictures) {
    about_file(file.key, [&] { write_picture(file.path, solution, notes); });
    outcome.written.push_back(file.path.string());
  }
}

Outcome solve_run(MPI_Comm comm, const Deck& deck, const Forecast& plan, int repeats,
                  ProgressLine& progress, const SolutionReader& reader) {
  const EllipticDeck* const elliptic = std::get_if<EllipticDeck>(&deck.problem);
  if (elliptic != nullptr && !elliptic->effective.empty()) {
    progress.set_topic("along " + elliptic->problem.grid.name(elliptic->effective.front()));
  }
  Outcome outcome{plan};
  SolverOptions options = deck.solver;
  options.on_progress = [&](const Progress& step) {
    progress.update(step);
    if (deck.solver.on_progress) deck.solver.on_progress(step);
  };
  // This comes first: a system that we fail to solve is the one to try in another solver.
  if (writes_system(deck)) {
    progress.begin("writing the system");
    const detail::Stopwatch watch(outcome.seconds.output);
    outcome.written = write_system(comm, deck);
  }
  progress.begin("assembling and setting up");
  const std::unique_ptr<DeckSolver> solver = std::visit(
      [&](const auto& problem) { return make_solver(comm, problem, options); }, deck.problem);
  release_mapped_pages();
  solve_with(comm, deck, *solver, repeats, progress, reader, outcome);
  return outcome;
}

}  // namespace

Forecast forecast(MPI_Comm comm, const Deck& deck, int ranks) {
  Forecast plan =
      std::visit([&](const auto& problem) { return forecast(comm, problem, deck.solver, ranks); },
                 deck.problem);
  if (const EllipticDeck* elliptic = std::get_if<EllipticDeck>(&deck.problem);
      elliptic != nullptr && writes_files(deck)) {
    plan.bytes += sizeof(double) * static_cast<double>(product(elliptic->problem.grid.points()));
  }
  // The system is released before the solver is made.
  if (writes_system(deck)) plan.bytes = std::max(plan.bytes, system_bytes(deck, plan.unknowns));
  return plan;
}

void require_memory(MPI_Comm comm, const Deck& deck, const Forecast& plan) {
  require_memory(comm, plan.bytes,
                 std::holds_alternative<EllipticDeck>(deck.problem) ? "grid" : "tridiagonal.rows");
}

Outcome solve(MPI_Comm comm, const Deck& deck, const Forecast& plan, int repeats,
              ProgressLine& progress, const SolutionReader& reader) {
  const std::vector<Deck> runs = runs_of(deck);
  std::vector<Outcome> outcomes;
  outcomes.reserve(runs.size());
  for (const Deck& run : runs)
    outcomes.push_back(solve_run(comm, run, plan, repeats, progress, reader));
  return joined(outcomes);
}

void solve_with(MPI_Comm comm, const Deck& deck, DeckSolver& solver, int repeats,
                ProgressLine& progress, const SolutionReader& reader, Outcome& outcome) {
  Seconds& seconds = outcome.seconds;
  solve_repeatedly(comm, solver, repeats, progress, outcome);
  {
    const detail::Stopwatch watch(seconds.verify);
    solver.describe(outcome);
  }
  // What a diverged solve leaves is not worth the files of an earlier run.
  if (writes_files(deck) && outcome.result.status != Status::diverged) {
    progress.begin("writing");
    write_files(deck, solver, outcome);
  }
  if (reader) reader(solver.solution());
  // This comes last, so that a fault of the reference does not cost the solution.
  if (deck.reference) {
    progress.begin("comparing with the reference");
    const detail::Stopwatch watch(seconds.verify);
    outcome.error = solver.error_against(*deck.reference);
  }
  for (double* stage : {&seconds.assemble, &seconds.verify, &seconds.output})
    *stage = slowest(comm, *stage);
  outcome.peak_bytes = peak_memory_bytes(comm);
}

double slowest(MPI_Comm comm, double seconds) {
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, comm);
  return seconds;
}

}  // namespace linewise
