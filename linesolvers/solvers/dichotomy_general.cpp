// Terekhov's dichotomy algorithm (arXiv:1002.2469), for any tridiagonal matrix. A rank has the rows
// a..b of  l[i] x[i-1] + d[i] x[i] + u[i] x[i+1] = f[i].  It needs only two numbers from the other
// ranks, its neighbours x[a-1] and x[b+1], and all ranks find theirs at once.
//
// Set-up, once for each matrix (Partitioned::factor):
//
//   1. Block::factor eliminates the rank's rows by themselves, with the kernels `find_pivots` and
//      `survey`:
//
//          inverse[i] = 1 / (d[i] - l[i] u[i-1] inverse[i-1]),    inverse[a-1] = 0.
//
//      That also gives their TwoPort, the four numbers for which
//
//          x[a] = yL + rL x[a-1] + tL x[b+1]
//          x[b] = yR + tR x[a-1] + rR x[b+1].                                                  (*)
//
//   2. ReducedSystem::factor joins the two-ports of neighbouring ranks, in O(log p) messages, into
//      the weights of step 4. These stand for the paper's G and Z.
//
// Solve, once for each right-hand side (Partitioned::solve):
//
//   3. First pass. Block::find_ends finds yL and yR, with the kernel `sum_ends`. From z = yL = 0
//      and w = 1, for i = a..b:
//
//          z = (f[i] - l[i] z) inverse[i];    yL += w z;    w *= -u[i] inverse[i]
//
//      and then yR = z.
//
//   4. Exchange. The equations (*) of all ranks are the reduced system. ReducedSystem::solve finds
//      x[a-1] and x[b+1] from it, in one of the ways of `make_reduced_system` below.
//
//   5. Second pass. Block::solve is the Thomas algorithm between those two, with the kernels
//      `forward` and `backward`. From z[a-1] = x[a-1]:
//
//          z[i] = (f[i] - l[i] z[i-1]) inverse[i]    for i = a..b
//          x[i] = z[i] - u[i] inverse[i] x[i+1]      for i = b..a.
#include <linewise/linesolvers/local/block.hpp>
#include <linewise/linesolvers/reduced/dichotomy.hpp>
#include <linewise/linesolvers/reduced/scan.hpp>
#include <linewise/linesolvers/reduced/tuned.hpp>
#include <linewise/linesolvers/solvers/dichotomy_general.hpp>
#include <linewise/linesolvers/solvers/shared/once_solver.hpp>
#include <linewise/linesolvers/solvers/shared/partitioned.hpp>

namespace linewise::detail {

// Steps 2 and 4.
std::unique_ptr<ReducedSystem> make_reduced_system(Exchange exchange, const RowSplit& split) {
  // The default. Elimination forward over the ranks and substitution backward are each a recurrence
  // v[m] = source[m] + factor[m] v[m -+ 1], which recursive doubling solves in log p rounds.
  if (exchange == Exchange::scan) return std::make_unique<Scan>(split);

  // The published form. Weighted sums of yL and yR over a range of ranks finish its middle rank,
  // whose end values are then the boundary values of the two halves.
  if (exchange == Exchange::dichotomy) return std::make_unique<Dichotomy>(split);

  // Whichever of the two is faster here.
  return std::make_unique<Tuned>(split);
}

EliminationFactory dichotomy_elimination(const RowSplit& split, Exchange exchange) {
  return [split, exchange] {
    return std::make_unique<Partitioned>(split,
                                         std::make_unique<Block>(),              // steps 1, 3, 5
                                         make_reduced_system(exchange, split));  // steps 2, 4
  };
}

LineSolverEntry dichotomy_general_entry() {
  return {.name = "dichotomy-general",
          .description = "all ranks at once, in O(log p) message times; any matrix",
          .create = [](const RowSplit& split, const LineOptions& options) {
            return std::make_unique<OnceSolver>(
                split, options, dichotomy_elimination(split, options.exchange),
                [split, options] { return make_reduced_system(options.exchange, split); });
          }};
}

}  // namespace linewise::detail
