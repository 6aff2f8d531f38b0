// What flows from the bodies that have a value.
#include <linewise/operators/scheme/faces.hpp>
#include <linewise/operators/solution/measures.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

// For each body, through this rank's links.
std::vector<long double> flows_to_unknowns(const Solution& solution) {
  std::vector<long double> flows(solution.scheme.bodies.size());
  for (const Hold& hold : solution.right_hand_side.rhs().holds.links) {
    // An inactive unknown has no value, and no weight.
    if (hold.weight != 0)
      flows[hold.body] += hold.weight * drop_to(hold, {solution.u, solution.low});
    if (solution.scheme.transports()) flows[hold.body] += (hold.link - hold.weight) * hold.value;
  }
  return flows;
}

}  // namespace

// Like those of a fixed side, its points have control volumes to balance.
long double flow_from_patches(const Solution& solution, std::size_t body) {
  const Scheme& scheme = solution.scheme;
  const Label label = static_cast<Label>(body + 1);
  const BodyValues& values = *solution.right_hand_side.bodies();
  const ConstPlacedView f{solution.domain.unknowns, solution.right_hand_side.rhs().f};
  const Patch reaction = scheme.reaction.sample(values.extent(label));
  long double sum = flows_to_unknowns(solution)[body];
  for_each_index(reaction.box(), [&](const Indices& at) {
    if (scheme.body_map->points[at] != label) return;
    const double net = reaction[at] * values.value_at(at) * scheme.mesh.volume(at) - f[at];
    if (std::isfinite(net)) sum += net;
  });
  return sum;
}

std::vector<double> region_flux(const Solution& solution) {
  MPI_Comm comm = solution.domain.distribution.comm();
  std::vector<long double> flows;
  std::vector<double> of_regions;
  collectively(comm, [&] {
    flows = flows_to_unknowns(solution);
    of_regions.resize(std::ranges::count(solution.scheme.bodies, false,
                                         [](const Body& body) { return body.side.has_value(); }));
  });
  MPI_Allreduce(MPI_IN_PLACE, flows.data(), static_cast<int>(flows.size()), MPI_LONG_DOUBLE,
                MPI_SUM, comm);
  std::copy(flows.end() - std::ssize(of_regions), flows.end(), of_regions.begin());
  return of_regions;
}

}  // namespace linewise::detail
