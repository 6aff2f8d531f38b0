// The steps of a solve, which each kind of deck takes in its own way.
#pragma once

#include <linewise/drivers/command/report/outcome.hpp>
#include <linewise/drivers/io/deck/deck.hpp>
#include <linewise/drivers/io/files/solution.hpp>

#include <memory>

namespace linewise {

/// Every call is collective. A new solver is assembled and set up.
class DeckSolver {
 public:
  virtual ~DeckSolver() = default;

  /// Repeats the set-up in the same storage.
  virtual void set_up() = 0;

  /// Starts from the same values each time.
  virtual const Result& solve() = 0;

  /// Adds what only this kind of deck knows, and this rank's seconds of assembly.
  virtual void describe(Outcome& outcome) const = 0;

  /// Valid while the solver lives.
  virtual DistributedSolution solution() = 0;

  /// The last step: the solver may give up what it needs for solving.
  virtual ErrorNorms error_against(const Values& reference) = 0;
};

/// Collective on `comm`, which need not have `ranks` ranks. Stores nothing of the problem's size.
Forecast forecast(MPI_Comm comm, const EllipticDeck& deck, const SolverOptions& options, int ranks);
Forecast forecast(MPI_Comm comm, const TridiagonalDeck& deck, const SolverOptions& options,
                  int ranks);

/// Collective. `DeckSolver::describe` for any solver of an elliptic deck.
void describe(const EllipticSolver& solver, const EllipticDeck& deck, Outcome& outcome);

/// The part of that which tells of the method.
void describe_method(const LinearSolver& linear, const EllipticDeck& deck, Outcome& outcome);

/// With what the problem holds beside the values.
DistributedSolution solution_on(MPI_Comm comm, const Problem& problem, const Box& block,
                                ConstFieldView values);

/// The deck must outlive the solver.
std::unique_ptr<DeckSolver> make_solver(MPI_Comm comm, const EllipticDeck& deck,
                                        const SolverOptions& options);
std::unique_ptr<DeckSolver> make_solver(MPI_Comm comm, const TridiagonalDeck& deck,
                                        const SolverOptions& options);

}  // namespace linewise
