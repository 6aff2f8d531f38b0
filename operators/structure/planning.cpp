#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/methods/media.hpp>
#include <linewise/framework/open/side_convolution.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/bodies/marking.hpp>
#include <linewise/operators/scheme/assembly.hpp>
#include <linewise/operators/scheme/open_sides.hpp>
#include <linewise/operators/structure/outline.hpp>
#include <linewise/operators/structure/planning.hpp>
#include <linewise/operators/structure/survey.hpp>

#include <fmt/format.h>

#include <array>
#include <limits>
#include <utility>

namespace linewise::detail {
namespace {

// f and u take room at every point. Under aggregation, all the rest does only at the active ones.
double bytes_for(const Scheme& scheme, const OperatorOutline& outline, const MethodPlan& method,
                 double active_share = 1) {
  const int links = (outline.symmetric ? 1 : 2) * outline.lattice.dimensions;
  const int coefficients = outline.separable ? 0 : links + (scheme.reaction.is(0) ? 0 : 1);
  const int vectors = 1;                                         // a defect, or a shifted f
  const int of_transport = scheme.transports() ? links + 3 : 0;  // the transpose, and 2 vectors
  // Every rank keeps the mesh and the outline of a whole axis, which counts if there is only one.
  const double axes = scheme.mesh.grid().dimensions() == 1 ? 320.0 * method.process_grid.first : 0;
  const double rest =
      sizeof(double) * (coefficients + vectors + of_transport) + method.bytes_per_unknown + axes;
  return static_cast<double>(product(outline.lattice.count)) *
         (2 * sizeof(double) + active_share * rest);
}

// Collective. That of small tiles, spread over the grid.
Census take_census(MPI_Comm comm, Scheme& scheme) {
  constexpr Index tile_points = 2048;
  Census census;
  const RowSurvey survey(comm, scheme, 128 * tile_points, tile_points);
  if (survey.is_blind()) return census;
  survey.holds(scheme.unknowns, [&](const Box& tile) {
    if (!scheme.bodies.empty()) scheme.body_map = sketch_bodies(scheme, tile);
    const Stencil stencil = stencil_of(scheme, tile);
    Box block = tile;
    for (const Axis axis : all_axes) block.begin[axis] -= scheme.unknowns.begin[axis];
    for_each_run(tile.count, [&](Index j, Index k) {
      census.add(rows_of(stencil), scheme.lattice(), block, j, k);
    });
    return true;
  });
  scheme.body_map.reset();
  census.combine(comm);
  return census;
}

Plan plan_for(const Scheme& scheme, const OperatorOutline& outline, const SolverOptions& options,
              const RankRequest& ranks, const SolverTables& tables) {
  Plan result{outline.lattice, choose_method(outline, ranks, options, tables), 1};
  for (const Axis axis : all_axes) {
    result.most_unknowns_on_a_rank *=
        even_share(outline.lattice.count[axis], result.choice.plan.process_grid[axis], 0);
  }
  result.bytes = bytes_for(scheme, outline, result.choice.plan);
  if (const std::optional<std::string> open = name_of_open_side(scheme)) {
    if (!result.choice.plan.direct) {
      throw InputError("solver.method",
                       fmt::format("{} cannot run: {} is open, and an open side would magnify the "
                                   "error of an iteration; use `method: separation`",
                                   result.choice.method, *open));
    }
    result.bytes += side_convolution_bytes(open_lattice_of(scheme));
  }
  if (result.most_unknowns_on_a_rank > std::numeric_limits<int>::max()) {
    throw InputError("grid", fmt::format("a rank would hold {} unknowns (about {:.3g} GB over all "
                                         "ranks), and can index {}; use more ranks or fewer cells",
                                         result.most_unknowns_on_a_rank, result.bytes / 1e9,
                                         std::numeric_limits<int>::max()));
  }
  return result;
}

// The axes that could take the place of the third, for a method that needs that one whole. The one
// that is most likely to be the fastest in memory comes last.
std::vector<Axis> whole_axes(const Grid& grid, const ProcessShape& shape) {
  std::vector<Axis> axes;
  if (grid.dimensions() == 3 && grid.geometry() == Geometry::cartesian) {
    for (const Axis axis : {Axis::second, Axis::first}) {
      if (shape[axis] == 1) axes.push_back(axis);
    }
  }
  return axes;
}

PlannedScheme best_scheme(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                          RankRequest ranks, const Tables& tables, Index surveyed_rows) {
  const bool is_line = problem.grid.dimensions() == 1;
  if (is_line && !ranks.shape) ranks.shape = {ranks.ranks, 1, 1};
  if (is_line && ranks.shape->second == 0) ranks.shape->second = 1;
  if (ranks.shape && ranks.shape->third == 0) ranks.shape->third = 1;
  const ProcessShape shape = ranks.shape.value_or(ProcessShape{});
  require_alike(comm, problem.grid, shape);
  if (is_line && (shape.second != 1 || shape.third != 1)) {
    throw InputError("solver.process_grid", "a 1D grid has only one axis to split; give [px]");
  }

  // An InputError is thrown on all ranks, so they all make the same attempts.
  std::exception_ptr refusal;
  const auto attempt = [&](const AxisOrder& order) -> std::optional<PlannedScheme> {
    std::unique_ptr<Scheme> scheme =
        make_collectively<Scheme>(comm, problem, tables.operators, order);
    OperatorOutline outline = find_outline(comm, *scheme, surveyed_rows);
    if (ranks.shape) ranks.shape = order.inward(shape);
    try {
      Plan planned = plan_for(*scheme, outline, options, ranks, tables.solvers);
      return PlannedScheme{std::move(scheme), std::move(outline), std::move(planned)};
    } catch (const InputError&) {
      if (!refusal) refusal = std::current_exception();
      return std::nullopt;
    }
  };
  std::optional<PlannedScheme> best = attempt(AxisOrder());
  // The direct methods try every role for every axis themselves. And a caller whose third axis is
  // whole may rely on the order of the layer below.
  if (best && (best->plan.choice.plan.direct || shape.third <= 1)) return std::move(*best);

  // The table lists the fastest method first.
  const auto place = [&](const PlannedScheme& planned) -> const MethodEntry* {
    return tables.solvers.methods.find(planned.plan.choice.method);
  };
  const MethodEntry* const fastest_allowed = options.method == "auto"
                                                 ? tables.solvers.methods.entries().data()
                                                 : tables.solvers.methods.find(options.method);
  for (const Axis last : whole_axes(problem.grid, shape)) {
    // Each attempt surveys the coefficients again.
    if (best && place(*best) == fastest_allowed) break;
    std::optional<PlannedScheme> other = attempt(AxisOrder(last));
    if (other && (!best || place(*other) < place(*best))) best = std::move(other);
  }
  if (!best) std::rethrow_exception(refusal);
  return std::move(*best);
}

}  // namespace

void require_alike(MPI_Comm comm, const Indices& numbers, const char* subject, const char* reason) {
  std::array<Index, 6> largest{numbers.first,  numbers.second,  numbers.third,
                               -numbers.first, -numbers.second, -numbers.third};
  MPI_Allreduce(MPI_IN_PLACE, largest.data(), 6, MPI_INT64_T, MPI_MAX, comm);
  for (std::size_t n = 0; n < 3; ++n) {
    if (largest[n] != -largest[n + 3]) throw InputError(subject, reason);
  }
}

void require_alike(MPI_Comm comm, const Grid& grid, const ProcessShape& shape) {
  require_alike(
      comm, grid.points(), "grid",
      "the ranks give different grids; each must describe the whole grid, not its own block");
  require_alike(comm, {shape.first, shape.second, shape.third}, "solver.process_grid",
                "the ranks give different ones; all must give the same");
}

PlannedScheme plan_scheme(const Communicator& all, const Problem& problem,
                          const SolverOptions& options, RankRequest ranks, const Tables& tables,
                          Index surveyed_rows) {
  return in_step(all, [&] {
    return best_scheme(all.handle(), problem, options, ranks, tables, surveyed_rows);
  });
}

void foresee_medium(const Communicator& all, const SolverOptions& options, const Tables& tables,
                    PlannedScheme& planned) {
  if (!may_aggregate(planned.outline, options) && options.coarsening != aggregation_name) return;
  in_step(all, [&] {
    const Census census = take_census(all.handle(), *planned.scheme);
    MethodChoice& choice = planned.plan.choice;
    const ProcessShape shape = choice.plan.process_grid;
    SolverOptions suited = suited_to_medium(census, options);
    // The sample may have missed a small body.
    if (!planned.scheme->bodies.empty()) suited.coarsening = aggregation_name;
    choice = choose_method(planned.outline, {shape.first * shape.second * shape.third, shape},
                           suited, tables.solvers);
    planned.plan.bytes =
        bytes_for(*planned.scheme, planned.outline, choice.plan, census.active_share());
  });
}

}  // namespace linewise::detail
