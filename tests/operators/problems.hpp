// Problems, and ways to solve them, that the tests of this layer share.
#pragma once

#include <linewise/operators/elliptic_solver.hpp>

#include <numbers>
#include <vector>

#include "support/ranks.hpp"

namespace linewise::test {

inline constexpr double pi = std::numbers::pi;

/// Poisson's equation with f = 1 on the unit square or cube, and u = 0 on the boundary.
Problem unit_problem(const std::vector<Index>& cells, Layout layout = Layout::vertex);

/// The solution on all points, first axis fastest, on every rank.
std::vector<double> gather(MPI_Comm comm, const EllipticSolver& solver, const Grid& grid);

/// Solves, expects convergence, and gathers.
std::vector<double> solve(MPI_Comm comm, const Problem& problem,
                          const SolverOptions& options = {.tolerance = 1e-12},
                          const Decomposition& decomposition = {});

/// The largest difference over the largest entry of `expected`; NaN counts as infinite.
double relative_distance(const std::vector<double>& found, const std::vector<double>& expected);

}  // namespace linewise::test
