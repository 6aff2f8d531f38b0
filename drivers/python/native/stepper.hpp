// An elliptic deck that is set up once, and solved many times on the caller's arrays.
#pragma once

#include <linewise/drivers/command/solve/deck_solver.hpp>
#include <linewise/drivers/python/native/deck_job.hpp>

#include <optional>

namespace linewise::python {

/// Every call but `block` is collective.
class Stepper final : private DeckSolver {
 public:
  /// The deck must outlive it. Throws InputError unless the deck has a grid and its own sides.
  explicit Stepper(const DeckJob& deck);

  const Box& block() const { return solver_->block(); }

  void update(const NewCoefficients& changes) { solver_->update(changes); }

  /// Solves for `source`, or for the deck's if it is empty, and writes the deck's files.
  Answer step(const NewValues& source, FieldView solution, Start start);

 private:
  void set_up() override { solver_->linear_solver().set_up(); }
  const Result& solve() override;
  void describe(Outcome& outcome) const override;
  DistributedSolution solution() override;
  ErrorNorms error_against(const Values& reference) override;

  MPI_Comm comm() const { return deck_.job().comm(); }
  const Grid& grid() const { return deck_.elliptic()->problem.grid; }
  ConstFieldView sampled(const Values& source);

  const DeckJob& deck_;
  Forecast plan_;
  std::optional<EllipticSolver> solver_;
  Field samples_;  // of a source that is no block
  // The arguments of the step under way.
  std::optional<ConstFieldView> source_;
  FieldView solution_;
  Start start_ = Start::zero;
};

}  // namespace linewise::python
