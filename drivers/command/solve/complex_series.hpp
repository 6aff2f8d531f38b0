// Tridiagonal decks with complex numbers.
#pragma once

#include <linewise/drivers/command/solve/deck_solver.hpp>
#include <linewise/linesolvers/row_split.hpp>

#include <memory>

namespace linewise {

/// Collective. The deck, which has imaginary parts, must outlive the solver.
std::unique_ptr<DeckSolver> make_complex_solver(const RowSplit& split, const TridiagonalDeck& deck,
                                                const SolverOptions& options);

}  // namespace linewise
