#include <linewise/framework/discrete/floating_parts.hpp>
#include <linewise/operators/solution/inactive.hpp>
#include <linewise/operators/solution/measures.hpp>

#include <algorithm>
#include <cmath>
#include <functional>

namespace linewise::detail {
namespace {

// Integrals over this rank's points of powers of the difference e = u - reference - offset.
struct Moments {
  long double volume = 0;
  long double first = 0;
  long double second = 0;
  double max = 0;
};

Moments moments_of(const Solution& solution, const Quantity& reference, double offset,
                   const InactivePoints& is_inactive) {
  Moments moments;
  const Mesh& mesh = solution.scheme.mesh;
  const Tiles tiles(solution.domain.points);
  for (Index number = 0; number < tiles.size(); ++number) {
    const Box tile = tiles[number];
    const Patch computed = solution.on(tile);
    const Patch expected = reference.sample(tile);
    for_each_index(layer_of(tile, Axis::first, tile.begin.first), [&](const Indices& start) {
      const double across =
          mesh[Axis::second].volume(start.second) * mesh[Axis::third].volume(start.third);
      const double* const ours = &computed.view()[start];
      const double* const theirs = &expected.view()[start];
      const std::optional<BodyMap>& bodies = solution.scheme.body_map;
      const Label* const labels = bodies ? &bodies->points.view()[start] : nullptr;
      Moments sums = moments;  // a copy that stays in registers
      for (Index i = 0; i < tile.count.first; ++i) {
        if (labels != nullptr && labels[i] != 0 && !solution.scheme.body(labels[i]).side) continue;
        if (!std::isfinite(ours[i] - theirs[i])) {
          const Indices at = moved(start, Axis::first, i);
          if (is_inactive(at)) continue;
          reference.finite(theirs[i], at);
        }
        const double difference = ours[i] - theirs[i] - offset;
        const long double volume = across * mesh[Axis::first].volume(start.first + i);
        sums.volume += volume;
        sums.first += volume * difference;
        sums.second += volume * difference * difference;
        sums.max = std::max(sums.max, std::abs(difference));
      }
      moments = sums;
    });
  }
  return moments;
}

Quantity on_points(const Values& reference, const Scheme& scheme) {
  return {reference, "reference.solution", scheme.mesh.point_sites()};
}

// Collective. The unknowns, with each floating part moved to the mean that the reference has there.
Field levelled(const Solution& solution, const Values& reference, const DiscreteOperator& matrix) {
  const Box& unknowns = solution.domain.unknowns;
  Field result;
  Patch expected;
  collectively(matrix.distribution().comm(), [&] {
    const Quantity quantity = on_points(reference, solution.scheme);
    expected = quantity.sample(unknowns);
    InactivePoints{matrix.parts(), unknowns}.require_finite_elsewhere(expected.view(), quantity);
    result = Field(unknowns.count);
  });
  const double* const theirs = expected.view().values.data;
  double* const moved_u = result.view().data;
  std::transform(solution.u.data, solution.u.data + unknowns.size(), theirs, moved_u, std::minus());
  remove_part_means(matrix, result.view());
  std::transform(moved_u, moved_u + unknowns.size(), theirs, moved_u, std::plus());
  return result;
}

}  // namespace

ErrorNorms error_norms(const Solution& solution, const Values& reference,
                       const DiscreteOperator& matrix) {
  MPI_Comm comm = matrix.distribution().comm();
  const bool has_parts = matrix.parts() != nullptr;
  const bool has_free_level =
      matrix.properties().floating_parts > 0 && !matrix.outline().conservative;
  Solution compared = solution;
  Field unknowns;
  if (has_parts && has_free_level) {
    unknowns = levelled(solution, reference, matrix);
    compared.u = unknowns.view();
  }
  const auto measure = [&](double offset) -> Moments {
    Moments moments;
    collectively(comm, [&] {
      moments = moments_of(compared, on_points(reference, solution.scheme), offset,
                           {matrix.parts(), solution.domain.unknowns});
    });
    std::array<long double, 3> sums{moments.volume, moments.first, moments.second};
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 3, MPI_LONG_DOUBLE, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, &moments.max, 1, MPI_DOUBLE, MPI_MAX, comm);
    return {sums[0], sums[1], sums[2], moments.max};
  };
  Moments moments = measure(0);
  if (has_free_level && !has_parts)
    moments = measure(static_cast<double>(moments.first / moments.volume));
  const double l2 = static_cast<double>(std::sqrt(moments.second / moments.volume));
  return {.max = std::isnan(l2) ? l2 : moments.max, .l2 = l2};
}

}  // namespace linewise::detail
