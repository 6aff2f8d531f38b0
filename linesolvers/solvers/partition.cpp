// The partition method, with parallel cyclic reduction across ranks. It differs from
// dichotomy_general.cpp, which has the formulas of the two passes, only in how it solves the
// reduced system. Rank m has the rows a..b, and its unknown in that system is z[m] = x[b].
//
// Set-up, once for each matrix (Partitioned::factor):
//
//   1. Block::factor finds the pivots of the rank's rows, and their two-port.
//
//   2. CyclicReduction::condense eliminates the first value x[a] of every rank. That leaves one
//      tridiagonal equation on each,
//
//          z[m] = y[m] + L[m] z[m-s] + U[m] z[m+s],    with s = 1.
//
//   3. CyclicReduction::reduce substitutes the equations of ranks m-s and m+s into that of rank m,
//      which doubles s. After ceil(log2 p) such rounds no L or U is left:
//
//          D = 1 - L[m] U[m-s] - U[m] L[m+s];    alpha = L[m] / D;    gamma = U[m] / D
//          L[m] = alpha L[m-s];    U[m] = gamma U[m+s].
//
// Solve, once for each right-hand side (Partitioned::solve):
//
//   4. First pass. Block::find_ends finds the end values of the rank's rows between zeros, of
//      which y is made.
//
//   5. Exchange. CyclicReduction::solve repeats the rounds on y. It leaves the divisions to the
//      end, but in effect
//
//          y[m] = y[m] / D + alpha y[m-s] + gamma y[m+s].
//
//      Then z = y, and one more message gives each rank x[a-1] and x[b+1].
//
//   6. Second pass. Block::solve is the Thomas algorithm between those two.
#include <linewise/linesolvers/local/block.hpp>
#include <linewise/linesolvers/reduced/cyclic_reduction.hpp>
#include <linewise/linesolvers/solvers/partition.hpp>
#include <linewise/linesolvers/solvers/shared/once_solver.hpp>
#include <linewise/linesolvers/solvers/shared/partitioned.hpp>

namespace linewise::detail {
namespace {

EliminationFactory partition_elimination(const RowSplit& split) {
  return [split] {
    return std::make_unique<Partitioned>(split,
                                         std::make_unique<Block>(),                  // 1, 4, 6
                                         std::make_unique<CyclicReduction>(split));  // 2, 3, 5
  };
}

}  // namespace

LineSolverEntry partition_entry() {
  return {.name = "partition",
          .description = "local elimination, then parallel cyclic reduction; any matrix",
          .create = [](const RowSplit& split, const LineOptions& options) {
            return std::make_unique<OnceSolver>(
                split, options, partition_elimination(split),
                [split] { return std::make_unique<CyclicReduction>(split); });
          }};
}

}  // namespace linewise::detail
