#include <linewise/framework/discrete/norms.hpp>
#include <linewise/operators/structure/survey.hpp>

#include <algorithm>
#include <numeric>

namespace linewise::detail {
namespace {

// A step that visits each of `count` tiles once, and spreads the first visits over all of them.
Index scattering_step(Index count) {
  Index step = static_cast<Index>(0.618 * static_cast<double>(count)) + 1;
  while (std::gcd(step, count) != 1) ++step;
  return step;
}

}  // namespace

RowSurvey::RowSurvey(MPI_Comm comm, const Scheme& scheme, Index max_rows, Index tile_points)
    : comm_(comm), scheme_(scheme), max_rows_(max_rows), tile_points_(tile_points) {
  for (const Axis axis : all_axes) varies_[axis] = scheme.mesh[axis].arms > 0;
  const auto note = [&](const Quantity& quantity) {
    blind_ = blind_ || quantity.is_distributed();
    for (const Axis axis : axes_of(scheme.dimensions())) {
      varies_[axis] = varies_[axis] || quantity.varies_along(axis);
    }
  };
  note(scheme.reaction);
  for (const Body& body : scheme.bodies) note(body.where);
  for_each_side([&](Side side) {
    note(scheme.conductivity[side.axis]);
    note(scheme.velocity[side.axis]);
    note(scheme.sides[side].a);
    note(scheme.sides[side].b);
  });
}

Box RowSurvey::rows_along(const PerAxis<bool>& axes) const {
  Box rows = scheme_.unknowns;
  for (const Axis axis : all_axes) {
    if (!axes[axis]) rows.count[axis] = 1;
  }
  return rows;
}

Box RowSurvey::rows_for_couplings(Axis axis) const {
  // Convection and a Robin side are not proportional to the conductance, so each face counts.
  PerAxis<bool> axes = varies_;
  axes[axis] = axes[axis] || !scheme_.velocity[axis].is(0);
  for (const End end : both_ends) {
    const SideCondition& condition = scheme_.sides[{axis, end}];
    axes[axis] = axes[axis] || (!condition.a.is(0) && !condition.b.is(0)) ||
                 condition.a.values().constant() == nullptr;
  }
  return rows_along(axes);
}

Box RowSurvey::rows_for_reaction() const { return rows_along(varies_); }

bool RowSurvey::holds(const Box& rows, const Claim& claim) const {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(comm_, &rank);
  MPI_Comm_size(comm_, &ranks);
  const Tiles tiles(rows, tile_points_);
  const Index visits = std::min(tiles.size(), max_rows_ / tile_points_ + 1);
  const Index step = scattering_step(tiles.size());
  Index tile = 0;
  bool held = true;
  for (Index visit = 0; visit < visits && held; visit += ranks) {
    for (int turn = 0; turn < rank; ++turn) tile = (tile + step) % tiles.size();
    collectively(comm_, [&] { held = visit + rank >= visits || claim(tiles[tile]); });
    for (int turn = rank; turn < ranks; ++turn) tile = (tile + step) % tiles.size();
    held = on_all_ranks(comm_, held);
  }
  return held;
}

}  // namespace linewise::detail
