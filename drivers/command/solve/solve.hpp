// Takes a deck from its plan to its files. Every call is collective, and an InputError is about a
// key of the deck.
#pragma once

#include <linewise/drivers/command/machine/terminal.hpp>
#include <linewise/drivers/command/report/outcome.hpp>
#include <linewise/drivers/command/solve/deck_solver.hpp>
#include <linewise/drivers/io/deck/deck.hpp>

#include <functional>

namespace linewise {

/// How the deck would be solved on `ranks` ranks. Stores nothing of the problem's size.
Forecast forecast(MPI_Comm comm, const Deck& deck, int ranks);

/// Throws, with the estimate, unless the plan fits the memory of the ranks of `comm`.
void require_memory(MPI_Comm comm, const Deck& deck, const Forecast& plan);

/// Is shown the solution, which lives no longer than the call. It is called on all ranks.
using SolutionReader = std::function<void(const DistributedSolution&)>;

/// Sets up and solves `repeats` times, writes the deck's files, and compares with its reference.
/// Leaves `seconds.total` to the caller.
Outcome solve(MPI_Comm comm, const Deck& deck, const Forecast& plan, int repeats,
              ProgressLine& progress, const SolutionReader& reader = {});

/// The steps of `solve` that follow the set-up. They add to `outcome`.
void solve_with(MPI_Comm comm, const Deck& deck, DeckSolver& solver, int repeats,
                ProgressLine& progress, const SolutionReader& reader, Outcome& outcome);

/// The largest of the ranks' `seconds`.
double slowest(MPI_Comm comm, double seconds);

/// Runs `work` on a file, and puts `key` before the path in an error that it throws.
template <class Work>
void about_file(const std::string& key, Work&& work) {
  try {
    work();
  } catch (const InputError& error) {
    throw InputError(key, error.what());
  } catch (const ResourceError& error) {
    throw ResourceError(key, error.what());
  }
}

}  // namespace linewise
