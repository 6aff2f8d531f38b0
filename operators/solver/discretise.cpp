#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/operators/bodies/laying.hpp>
#include <linewise/operators/solver/discretise.hpp>
#include <linewise/operators/structure/planning.hpp>

#include <limits>
#include <utility>

namespace linewise::detail {

Discretisation discretise(const Communicator& all, const Problem& problem,
                          const SolverOptions& options, const Decomposition& decomposition,
                          const Tables& tables, double& seconds) {
  const Stopwatch watch(seconds);
  if (!decomposition.process_grid && (decomposition.coordinates || decomposition.local_points)) {
    throw InputError("solver.process_grid", "coordinates and block sizes need a process grid too");
  }
  auto [scheme, outline, planned] =
      plan_scheme(all, problem, options, {all.size(), decomposition.process_grid}, tables,
                  std::numeric_limits<Index>::max());
  const AxisOrder& order = scheme->mesh.order();
  const ProcessShape& shape = planned.choice.plan.process_grid;
  std::optional<PerAxis<int>> coordinates = decomposition.coordinates;
  std::optional<Indices> local_points = decomposition.local_points;
  if (local_points && order.outward(Axis::third) != Axis::third) {
    // Blocks that do not fit are refused in the caller's order of the axes.
    const Distribution checked(ProcessGrid(all.handle(), order.outward(shape), coordinates),
                               {3, problem.grid.points()}, *local_points);
  }
  if (coordinates) coordinates = order.inward(*coordinates);
  if (local_points) local_points = order.inward(*local_points);
  LocalDomain domain = deal(*scheme, ProcessGrid(all.handle(), shape, coordinates), local_points);
  lay_bodies(*scheme, domain);
  std::shared_ptr<DiscreteOperator> matrix = assemble(*scheme, domain, std::move(outline));
  return {std::move(scheme), std::move(domain), std::move(matrix)};
}

}  // namespace linewise::detail
