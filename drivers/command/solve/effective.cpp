#include <linewise/drivers/command/solve/effective.hpp>
#include <linewise/operators/solver/through_flow.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <tuple>

namespace linewise {
namespace {

class FlowSolver : public DeckSolver {
 public:
  FlowSolver(MPI_Comm comm, const EllipticDeck& deck, const SolverOptions& options)
      : comm_(comm),
        deck_(deck),
        flow_(comm, deck.problem, deck.effective.front(), options, {deck.process_grid}) {}

  void set_up() override {
    if (LinearSolver* const linear = flow_.linear_solver()) linear->set_up();
  }

  const Result& solve() override { return flow_.solve(); }

  void describe(Outcome& outcome) const override {
    if (const LinearSolver* const linear = flow_.linear_solver())
      describe_method(*linear, deck_, outcome);
    outcome.seconds.assemble = flow_.assemble_seconds();
    outcome.effective = {{deck_.problem.grid.name(deck_.effective.front()), flow_.properties(),
                          outcome.result.iterations}};
  }

  DistributedSolution solution() override {
    collectively(comm_, [&] { points_ = Field(flow_.block().count); });
    flow_.copy_solution(points_.view());
    return solution_on(comm_, deck_.problem, flow_.block(), points_.view());
  }

  ErrorNorms error_against(const Values& /*reference*/) override {
    throw InputError("reference", "a deck with `effective` takes none");
  }

 private:
  MPI_Comm comm_;
  const EllipticDeck& deck_;
  detail::ThroughFlow flow_;
  Field points_;
};

// u.f32.tif becomes u-x.f32.tif.
void add_suffix(NamedFile& file, const std::string& axis) {
  const std::string name = file.path.filename().string();
  const std::size_t end = std::min({name.rfind(".f32."), name.rfind('.'), name.size()});
  file.path.replace_filename(fmt::format("{}-{}{}", name.substr(0, end), axis, name.substr(end)));
}

// A failure is worse than a warning, and any solve is more telling than none.
std::tuple<bool, bool, bool, double> badness(const Outcome& outcome) {
  const Result& result = outcome.result;
  return {!result.converged(), !result.warning.empty(), !result.residual_history.empty(),
          result.error_estimate};
}

}  // namespace

std::vector<Deck> runs_of(const Deck& deck) {
  const EllipticDeck* const elliptic = std::get_if<EllipticDeck>(&deck.problem);
  if (elliptic == nullptr || elliptic->effective.size() < 2) return {deck};
  std::vector<Deck> runs;
  for (const Axis axis : elliptic->effective) {
    Deck& run = runs.emplace_back(deck);
    EllipticDeck& along = std::get<EllipticDeck>(run.problem);
    along.effective = {axis};
    along.problem.boundary = detail::driven_along(axis);
    const std::string name = along.problem.grid.name(axis);
    for (NamedFile& file : run.solutions) add_suffix(file, name);
    for (NamedFile& file : run.pictures) add_suffix(file, name);
    if (run.matrix_file) add_suffix(*run.matrix_file, name);
    if (run.rhs_file) add_suffix(*run.rhs_file, name);
  }
  return runs;
}

Outcome joined(const std::vector<Outcome>& outcomes) {
  Outcome all = std::ranges::max(outcomes, {}, badness);
  all.effective.clear();
  all.written.clear();
  all.seconds = {};
  all.peak_bytes = outcomes.back().peak_bytes;
  for (const Outcome& one : outcomes) {
    all.effective.insert(all.effective.end(), one.effective.begin(), one.effective.end());
    all.written.insert(all.written.end(), one.written.begin(), one.written.end());
    for (double Seconds::*const stage : {&Seconds::assemble, &Seconds::first_setup, &Seconds::setup,
                                         &Seconds::solve, &Seconds::verify, &Seconds::output}) {
      all.seconds.*stage += one.seconds.*stage;
    }
  }
  return all;
}

std::unique_ptr<DeckSolver> make_flow_solver(MPI_Comm comm, const EllipticDeck& deck,
                                             const SolverOptions& options) {
  return std::make_unique<FlowSolver>(comm, deck, options);
}

}  // namespace linewise
