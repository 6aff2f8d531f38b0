#include <linewise/drivers/command/actions/actions.hpp>
#include <linewise/drivers/command/solve/solve.hpp>
#include <linewise/drivers/command/solve/system_files.hpp>
#include <linewise/drivers/python/native/stepper.hpp>
#include <linewise/operators/sampling/tabulate.hpp>

namespace linewise::python {

Stepper::Stepper(const DeckJob& deck) : deck_(deck) {
  const Deck& given = deck.job().deck();
  deck.run([&] {
    if (deck.elliptic() == nullptr)
      throw InputError("tridiagonal",
                       "a Solver needs a grid; give this deck to solve(), or use Lines");
    if (!deck.elliptic()->effective.empty())
      throw InputError("effective", "a Solver does not take this key; give the deck to solve()");
    plan_ = prepare(deck.job());
    if (given.matrix_file || given.rhs_file) write_system(comm(), given);
    solver_.emplace(comm(), deck.elliptic()->problem, given.solver,
                    Decomposition{deck.elliptic()->process_grid});
  });
}

Answer Stepper::step(const NewValues& source, FieldView solution, Start start) {
  const double began = MPI_Wtime();
  source_.reset();
  if (source.block() != nullptr) source_ = *source.block();
  if (source.values() != nullptr) source_ = sampled(*source.values());
  solution_ = solution;
  start_ = start;
  Outcome outcome{plan_};
  ProgressLine unseen(nullptr);
  solve_with(comm(), deck_.job().deck(), *this, 1, unseen, {}, outcome);
  outcome.seconds.total = slowest(comm(), MPI_Wtime() - began);
  return deck_.answer(outcome);
}

ConstFieldView Stepper::sampled(const Values& source) {
  collectively(comm(), [&] {
    if (block().size() == 0 || samples_.view().data == nullptr) samples_ = Field(block().count);
    if (block().size() == 0) return;
    if (const double* constant = source.constant()) fill(samples_.view(), *constant);
    if (const GridArray* array = source.array()) array->read(block(), samples_.view());
    if (const Function* function = source.function()) {
      const auto coordinate = [&](Axis axis, Index i) { return grid().coordinate(axis, i); };
      detail::tabulate(*function, coordinate, {block(), samples_.view()});
    }
  });
  return samples_.view();
}

const Result& Stepper::solve() {
  const std::optional<Values>& guess = deck_.elliptic()->initial_guess;
  if (guess && start_ == Start::zero) solver_->set_initial_guess(*guess);
  const Start start = guess ? Start::previous : start_;
  if (source_) return solver_->solve(*source_, solution_, start);
  solver_->load();
  const Result& result = solver_->solve(start);
  solver_->copy_solution(solution_);
  return result;
}

void Stepper::describe(Outcome& outcome) const {
  linewise::describe(*solver_, *deck_.elliptic(), outcome);
}

DistributedSolution Stepper::solution() {
  return solution_on(comm(), deck_.elliptic()->problem, block(), solution_);
}

ErrorNorms Stepper::error_against(const Values& reference) {
  return solver_->error_against(reference);
}

}  // namespace linewise::python
