#include <linewise/linesolvers/detail/exchange/cyclic_reduction.hpp>
#include <linewise/linesolvers/detail/solvers/guarded_solver.hpp>
#include <linewise/linesolvers/detail/solvers/partitioned.hpp>
#include <linewise/linesolvers/detail/solvers/thomas.hpp>
#include <linewise/linesolvers/line_solver.hpp>

namespace linewise {
namespace {

using detail::GuardedSolver;
using detail::Matrices;

std::unique_ptr<LineSolver> make_thomas(const RowSplit& split, const LineOptions& options) {
  return std::make_unique<GuardedSolver>(
      split, options, Matrices::any, [split] { return std::make_unique<detail::Thomas>(split); });
}

template <Matrices accepted>
std::unique_ptr<LineSolver> make_dichotomy(const RowSplit& split, const LineOptions& options) {
  return std::make_unique<GuardedSolver>(split, options, accepted, [split, options] {
    return std::make_unique<detail::Partitioned>(
        split, detail::make_reduced_system(options.exchange, split));
  });
}

std::unique_ptr<LineSolver> make_partition(const RowSplit& split, const LineOptions& options) {
  return std::make_unique<GuardedSolver>(split, options, Matrices::any, [split] {
    return std::make_unique<detail::Partitioned>(split,
                                                 std::make_unique<detail::CyclicReduction>(split));
  });
}

}  // namespace

LineSolverRegistry builtin_line_solvers() {
  LineSolverRegistry registry("line solver", "solver.line_solver");
  registry.add({.name = "thomas",
                .description = "the sequential algorithm, pipelined across ranks; any matrix",
                .create = make_thomas});
  registry.add({.name = "dichotomy-general",
                .description = "all ranks at once, in O(log p) message times; any matrix",
                .create = make_dichotomy<Matrices::any>});
  registry.add({.name = "dichotomy-toeplitz",
                .description = "the same for quasi-Toeplitz matrices, with no messages in set-up",
                .create = make_dichotomy<Matrices::toeplitz>,
                .toeplitz_only = true});
  registry.add({.name = "partition",
                .description = "local elimination, then parallel cyclic reduction; any matrix",
                .create = make_partition});
  return registry;
}

}  // namespace linewise
