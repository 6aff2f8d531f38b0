#include <linewise/framework/detail/multigrid/plan.hpp>
#include <linewise/framework/detail/process_shape.hpp>

namespace linewise::detail::multigrid {
namespace {

// The lines of the finest level, half of all the work, need no messages if the first axis is whole.
// That is worth blocks as thin as this.
constexpr Index fewest_rows = 16;

ProcessShape choose_process_grid(const Lattice& lattice, int ranks) {
  if (lattice.count.second >= fewest_rows * ranks) return {1, ranks, 1};
  return default_process_grid(lattice, ranks);
}

double bytes_per_unknown(int dimensions, bool symmetric) {
  if (dimensions == 2) return symmetric ? 140 : 220;
  return symmetric ? 330 : 480;
}

}  // namespace

std::variant<MethodPlan, Refusal> plan_cycles(int dimensions, const OperatorOutline& outline,
                                              const RankRequest& ranks,
                                              const SolverOptions& options) {
  if (ranks.shape && ranks.shape->third != 1) {
    return Refusal{"it keeps " + outline.axis_names.third +
                   " whole, and the process grid splits it"};
  }
  if (options.krylov == Krylov::cg && !outline.symmetric) {
    throw InputError("solver.krylov",
                     "cg needs a symmetric operator, and this one is not; use gmres, bicgstab or "
                     "auto");
  }
  return MethodPlan{
      .process_grid = ranks.shape.value_or(choose_process_grid(outline.lattice, ranks.ranks)),
      .lines = LineStructure::mixed,
      .bytes_per_unknown = bytes_per_unknown(dimensions, outline.symmetric)};
}

std::string describe(Krylov method) {
  if (method == Krylov::none) return "a plain ";
  return method == Krylov::cg      ? "CG on a "
         : method == Krylov::gmres ? "GMRES on a "
                                   : "BiCGStab on a ";
}

}  // namespace linewise::detail::multigrid
