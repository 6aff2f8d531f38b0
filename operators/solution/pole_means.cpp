#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/solution/pole_means.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

// Between Dirichlet sides of different values, u at a pole does depend on the direction.
bool is_one_point(const Scheme& scheme, Side pole, Axis along) {
  const auto is_dirichlet = [&](End end) -> bool {
    const SideCondition& side = scheme.sides[{along, end}];
    return side.kind != SideKind::none && side.b.is(0);
  };
  return is_pole(scheme.mesh.grid(), pole) && scheme.mesh.has_vertices(pole.axis) &&
         scheme.mesh[pole.axis].arm_in[along] != 0 && scheme.mesh[along].points() > 1 &&
         std::ranges::none_of(both_ends, is_dirichlet);
}

}  // namespace

PoleMeans::PoleMeans(const Scheme& scheme, const LocalDomain& domain)
    : mesh_(scheme.mesh), ranks_(domain.distribution.process_grid()) {
  collectively(domain.distribution.comm(), [&] {
    for_each_side([&](Side pole) {
      const Index place = scheme.outermost(pole);
      const Box& own = domain.unknowns;
      for (const Axis along : axes_across(pole.axis)) {
        if (!is_one_point(scheme, pole, along)) continue;
        is_needed_ = true;
        if (place < own.begin[pole.axis] || place >= own.end(pole.axis)) continue;
        const Box points = layer_of(own, pole.axis, place);
        rings_.push_back({points, along, Patch(layer_of(points, along, 0))});
      }
    });
  });
}

void PoleMeans::apply(const PlacedView& values) const {
  for (const Ring& ring : rings_) {
    const MeshAxis& lengths = mesh_[ring.along];
    double whole = 0;
    for (Index p = 0; p < lengths.points(); ++p) whole += lengths.volume(p);
    const PlacedView means = ring.means.view();
    const auto mean_at = [&](const Indices& at) -> double& {
      return means[moved(at, ring.along, -at[ring.along])];
    };
    fill(means.values, 0);
    for_each_index(ring.points, [&](const Indices& at) {
      mean_at(at) += values[at] * (lengths.volume(at[ring.along]) / whole);
    });
    MPI_Allreduce(MPI_IN_PLACE, means.values.data, static_cast<int>(means.box.size()), MPI_DOUBLE,
                  MPI_SUM, ranks_.along(ring.along).handle());
    for_each_index(ring.points, [&](const Indices& at) {
      if (std::isfinite(mean_at(at))) values[at] = mean_at(at);
    });
  }
}

}  // namespace linewise::detail
