// The flux through a fixed side is what the control volumes of its points need to balance. Each
// rank adds the terms in which its own values stand, so no halo is needed. Differences come
// before products, since the drop across a good conductor may be less than the rounding of u.
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/operators/scheme/faces.hpp>
#include <linewise/operators/solution/measures.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

// The index of the point that `at` stands for, if the axis is periodic.
Indices wrapped(const Mesh& mesh, Indices at, Axis axis) {
  if (mesh[axis].periodic) at[axis] = (at[axis] + mesh[axis].points()) % mesh[axis].points();
  return at;
}

bool is_fixed_along(const Scheme& scheme, const Indices& at, Axis axis) {
  return at[axis] < scheme.unknowns.begin[axis] || at[axis] >= scheme.unknowns.end(axis);
}

// How a fixed side shares in the balance of a point. Where fixed sides meet, each takes the term
// of its own axis, and they split the rest evenly.
class Shares {
 public:
  Shares(const Scheme& scheme, Side side) : scheme_(scheme), side_(side) {}

  double of_rest(const Indices& at) const {
    if (at[side_.axis] != scheme_.outermost(side_)) return 0;
    int sides = 0;
    for (const Axis axis : all_axes) sides += is_fixed_along(scheme_, at, axis) ? 1 : 0;
    return 1.0 / sides;
  }

  double of_term(const Indices& at, Axis axis) const {
    if (!is_fixed_along(scheme_, at, axis)) return of_rest(at);
    return axis == side_.axis && at[axis] == scheme_.outermost(side_) ? 1 : 0;
  }

 private:
  const Scheme& scheme_;
  Side side_;
};

// In the conservative form, what the velocity lets in while u has the value of the side.
double carried(const Scheme& scheme, double weight, double value, double given) {
  return scheme.transports() ? std::fma(-weight, value, given) : 0;
}

// The inflow through the points of `box` on a side that is not fixed, each times `share`.
template <class Weight>
long double given_inflow(const Solution& solution, Side side, const Box& box, Weight share) {
  const Scheme& scheme = solution.scheme;
  const Box points = intersection(box, layer_of(box, side.axis, scheme.outermost(side)));
  const SideKind kind = scheme.sides[side].kind;
  if (kind == SideKind::none || kind == SideKind::fixed || points.size() == 0) return 0;
  if (kind == SideKind::flux && scheme.sides[side].value.is(0)) return 0;
  const Patch& values = solution.right_hand_side.value(side);
  long double sum = 0;
  // The links of an open side are at hand, but for the points that it shares with a fixed one.
  if (scheme.sides[side].is_open && intersection(points, values.box()).size() == points.size()) {
    const ConstPlacedView links{values.box(), (*solution.right_hand_side.rhs().sides)[side].weight};
    for_each_index(
        points, [&](const Indices& at) { sum += share(at) * links[at] * solution.drop(side, at); });
    return sum;
  }
  const Faces faces(scheme, side.axis, points, Strictness::lenient);
  const Patch u = solution.on(points);
  for_each_index(points, [&](const Indices& at) {
    const SideTerm term = faces.inflow(side.end, at);
    const double given = term.gain * solution.right_hand_side.datum(side)[at];
    const bool has_value = contains(values.box(), at) && values[at] != 0;
    const double inflow = has_value ? term.leak * solution.drop(side, at) +
                                          carried(scheme, term.leak, values[at], given)
                                    : given - term.leak * u[at];
    if (std::isfinite(inflow)) sum += share(at) * inflow;
  });
  return sum;
}

// What flows from a fixed side to the unknowns next to it.
long double flow_to_unknowns(const Solution& solution, Side side) {
  const Patch& values = solution.right_hand_side.value(side);
  if (values.box().size() == 0) return 0;
  const Faces faces(solution.scheme, side.axis, values.box(), Strictness::lenient);
  long double sum = 0;
  for_each_index(values.box(), [&](const Indices& at) {
    // An inactive unknown has no value, and no weight.
    const double weight = faces.flux_weight(side.end, at);
    if (weight != 0) sum += weight * solution.drop(side, at);
    if (!solution.scheme.transports()) return;
    sum += carried(solution.scheme, weight, values[at],
                   faces.side_term(side.end, at).gain * values[at]);
  });
  return sum;
}

// The terms of u on `points` in the couplings along `axis` of the rows of the side, but for those
// with unknowns. They add up to 0 for a constant, so `level` may be taken from u; but not in the
// conservative form, where a row loses just what the other gains.
long double coupling_terms(const Solution& solution, const Shares& shares, Axis axis,
                           const Box& points, double level) {
  const Mesh& mesh = solution.scheme.mesh;
  const Faces faces(solution.scheme, axis, points, Strictness::lenient);
  const Patch u = solution.on(points);
  long double sum = 0;
  for_each_index(points, [&](const Indices& at) {
    for (const End end : both_ends) {
      const Indices other = wrapped(mesh, moved(at, axis, end == End::min ? -1 : 1), axis);
      const Box& unknowns = solution.scheme.unknowns;
      if (!contains(mesh.points(), other) || contains(unknowns, at) || contains(unknowns, other)) {
        continue;
      }
      const Couplings face = faces.before(end == End::min ? at : moved(at, axis, 1));
      const double in_other_row = end == End::min ? face.upper : face.lower;
      const double in_own_row = solution.scheme.transports() ? in_other_row
                                : end == End::min            ? face.lower
                                                             : face.upper;
      const double weight =
          shares.of_term(other, axis) * in_other_row - shares.of_term(at, axis) * in_own_row;
      if (std::isfinite(weight) && weight != 0)
        sum += static_cast<long double>(weight) * (u[at] - level);
    }
  });
  return sum;
}

// Collective. The largest value that each side holds its unknowns at.
PerSide<double> levels_of(const Solution& solution) {
  PerSide<double> levels;
  for_each_side([&](Side side) {
    if (solution.scheme.sides[side].kind != SideKind::fixed) return;
    const Patch& values = solution.right_hand_side.value(side);
    double& level = levels[side] = -HUGE_VAL;
    for_each_index(values.box(), [&](const Indices& at) { level = std::max(level, values[at]); });
    MPI_Allreduce(MPI_IN_PLACE, &level, 1, MPI_DOUBLE, MPI_MAX,
                  solution.domain.distribution.comm());
  });
  return levels;
}

long double balancing_inflow(const Solution& solution, Side side, double level) {
  const Scheme& scheme = solution.scheme;
  const Shares shares(scheme, side);
  const Box& own = solution.domain.points;
  const Box next = intersection(own, layer_of(own, side.axis, scheme.outermost_unknown(side)));
  long double sum = flow_to_unknowns(solution, side);
  if (next.size() > 0) sum += coupling_terms(solution, shares, side.axis, next, level);

  const Patch& source = solution.right_hand_side.source(side);
  const Box& points = source.box();
  if (points.size() == 0) return sum;
  for (const Axis axis : axes_of(scheme.dimensions())) {
    sum += coupling_terms(solution, shares, axis, points, level);
  }
  const auto share = [&](const Indices& at) -> double { return shares.of_rest(at); };
  for_each_side([&](Side other) { sum -= given_inflow(solution, other, points, share); });
  const Patch u = solution.on(points);
  const Patch reaction = scheme.reaction.sample(points);
  for_each_index(points, [&](const Indices& at) {
    if (scheme.is_in_body(at)) return;
    const double reacted = std::isfinite(reaction[at]) ? reaction[at] * u[at] : 0;
    sum += share(at) * scheme.mesh.volume(at) * (reacted - source[at]);
  });
  return sum;
}

}  // namespace

PerSide<double> boundary_flux(const Solution& solution) {
  MPI_Comm comm = solution.domain.distribution.comm();
  const PerSide<double> levels =
      solution.scheme.transports() ? PerSide<double>{} : levels_of(solution);
  PerSide<long double> local;
  collectively(comm, [&] {
    for_each_side([&](Side side) {
      local[side] = solution.scheme.sides[side].kind == SideKind::fixed
                        ? balancing_inflow(solution, side, levels[side])
                        : given_inflow(solution, side, solution.domain.points,
                                       [](const Indices&) { return 1.0; });
    });
    for (std::size_t place = 0; place < solution.scheme.bodies.size(); ++place) {
      const std::optional<Side>& side = solution.scheme.bodies[place].side;
      if (side) local[*side] += flow_from_patches(solution, place);
    }
  });
  PerSide<double> flux;
  for_each_side([&](Side side) { flux[side] = sum_over_ranks(comm, local[side]); });
  return flux;
}

}  // namespace linewise::detail
