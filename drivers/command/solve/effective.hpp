// A deck with `effective`, which is solved once for each of its axes.
#pragma once

#include <linewise/drivers/command/solve/deck_solver.hpp>

#include <memory>
#include <vector>

namespace linewise {

/// A deck for each axis, whose files have the axis in their names. Any other deck is its own run.
std::vector<Deck> runs_of(const Deck& deck);

/// The outcome of the run that went worst, with the axes, the files and the seconds of all.
Outcome joined(const std::vector<Outcome>& outcomes);

/// Collective. For one run; the deck must outlive the solver.
std::unique_ptr<DeckSolver> make_flow_solver(MPI_Comm comm, const EllipticDeck& deck,
                                             const SolverOptions& options);

}  // namespace linewise
