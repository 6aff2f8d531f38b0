#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/framework/methods/media.hpp>
#include <linewise/framework/multigrid/plan.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail::multigrid {
namespace {

// The lines of the finest level, half of all the work, need no messages if the first axis is whole.
// That is worth blocks as thin as this.
constexpr Index fewest_rows_for_lines = 16;
// A 2D cycle that relaxes points gains only that its passes share one trip through memory.
constexpr Index fewest_rows_for_points = 32;

ProcessShape split_planes(const Lattice& lattice, int ranks,
                          Index fewest_rows = fewest_rows_for_lines) {
  if (lattice.count.second >= fewest_rows * ranks) return {1, ranks, 1};
  return default_process_grid(lattice, ranks);
}

// What a block costs more if its planes are shared: messages, and a second pass.
constexpr double sharing_overhead = 1.2;

// The time of a 3D cycle that relaxes planes, in that of one point. More layers leave more ranks
// without planes on the coarse levels; fewer make more ranks share a plane.
double cost_by_planes(const Lattice& lattice, const ProcessShape& shape) {
  const int layers = shape.third;
  const int sharing = shape.first * shape.second;
  constexpr double message_rounds = 4000;  // on one level, for each doubling of the sharing ranks
  const double part = static_cast<double>(lattice.count.first * lattice.count.second) / sharing;
  double cost = 0;
  for (Index planes = lattice.count.third; planes > 1; planes = (planes + 1) / 2) {
    const double work = 2 * part * even_share((planes + 1) / 2, layers, 0);
    cost += sharing == 1 ? work : sharing_overhead * work + message_rounds * std::log2(2 * sharing);
  }
  return cost;
}

// The same for one that relaxes points: the largest block, and the faces that it exchanges.
double cost_by_points(const Lattice& lattice, const ProcessShape& shape) {
  // Of both ends. Those of the first axis are strided.
  constexpr PerAxis<double> face_cost{9, 8, 8};
  Indices block;
  for (const Axis axis : all_axes) block[axis] = even_share(lattice.count[axis], shape[axis], 0);
  double cost = shape.first * shape.second == 1 ? 1 : sharing_overhead;
  for (const Axis axis : all_axes) {
    if (shape[axis] == 1) continue;
    cost += face_cost[axis] / static_cast<double>(std::max<Index>(block[axis], 1));
  }
  return cost * static_cast<double>(product(block));
}

ProcessShape choose_process_grid(int dimensions, const Lattice& lattice, int ranks, bool by_slabs) {
  if (dimensions == 2 && !by_slabs) return split_planes(lattice, ranks, fewest_rows_for_points);
  const auto cost = by_slabs ? cost_by_planes : cost_by_points;
  ProcessShape best = split_planes(lattice, ranks);
  for (int layers = 2; dimensions == 3 && layers <= std::min<Index>(ranks, lattice.count.third);
       ++layers) {
    if (ranks % layers != 0) continue;
    ProcessShape shape = split_planes(lattice, ranks / layers);
    shape.third = layers;
    if (cost(lattice, shape) < cost(lattice, best)) best = shape;
  }
  return best;
}

// The levels and the Krylov vectors, as measured. Aggregation needs them only at the active points.
double bytes_per_unknown(int dimensions, const OperatorOutline& outline,
                         std::string_view coarsening) {
  if (coarsening == aggregation_name) return dimensions == 2 ? 120 : 135;
  if (coarsening == full_coarsening) return outline.separable ? 40 : 50;
  if (dimensions == 2) return outline.symmetric ? 130 : 220;
  return outline.symmetric ? 220 : 500;
}

}  // namespace

std::variant<MethodPlan, Refusal> plan_cycles(int dimensions, const OperatorOutline& outline,
                                              const RankRequest& ranks,
                                              const SolverOptions& options) {
  if (dimensions == 2 && ranks.shape && ranks.shape->third != 1) {
    return Refusal{"it keeps " + outline.axis_names.third +
                   " whole, and the process grid splits it"};
  }
  if (options.krylov == Krylov::cg && !outline.symmetric) {
    throw InputError("solver.krylov",
                     "cg needs a symmetric operator, and this one is not; use gmres, bicgstab or "
                     "auto");
  }
  const bool has_harmonics = dimensions < outline.lattice.dimensions;
  const std::string coarsening =
      has_harmonics ? std::string(slab_coarsening) : first_coarsening(outline, options);
  return MethodPlan{.process_grid = ranks.shape.value_or(choose_process_grid(
                        dimensions, outline.lattice, ranks.ranks, coarsening == slab_coarsening)),
                    .lines = LineStructure::mixed,
                    .bytes_per_unknown = bytes_per_unknown(dimensions, outline, coarsening)};
}

std::string describe(Krylov method) {
  if (method == Krylov::none) return "a plain ";
  return method == Krylov::cg      ? "CG on a "
         : method == Krylov::gmres ? "GMRES on a "
                                   : "BiCGStab on a ";
}

}  // namespace linewise::detail::multigrid
