// The velocity on a face, from its samples.
#include <linewise/operators/scheme/faces.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {

double Faces::sampled_velocity(const Indices& face) const {
  if (!velocity_) return 0;
  const Quantity& quantity = scheme_.velocity[axis_];
  const auto sampled = [&](const Indices& at) -> double {
    return finite(quantity, *velocity_, at);
  };
  if (quantity.values().array() == nullptr) return sampled(face);
  // An array is given on the points: interpolate, or at a side take the one point there is.
  const double back = scheme_.mesh[axis_].reach(face[axis_], End::min);
  const double forth = scheme_.mesh[axis_].reach(face[axis_], End::max);
  if (back + forth == 0) return sampled(moved(face, axis_, face[axis_] > 0 ? -1 : 0));
  const double v_back = sampled(moved(face, axis_, back > 0 ? -1 : 0));
  const double v_forth = sampled(moved(face, axis_, forth > 0 ? 0 : -1));
  return v_back + (v_forth - v_back) * back / (back + forth);
}

double Faces::cell_velocity(const Indices& at) const {
  return finite(scheme_.cell_velocity[axis_].value(), cell_velocity_, at);
}

// Weighted by the resistances of the two half cells, the velocities give the face the sum of their
// Peclet numbers. That is right both where v is the same in the two and where v / k is.
double Faces::velocity(const Indices& face) const {
  if (!scheme_.cell_velocity[axis_]) return sampled_velocity(face);
  const MeshAxis& lengths = scheme_.mesh[axis_];
  const Indices before = moved(face, axis_, -1);
  const double back = lengths.reach(face[axis_], End::min) / sampled_conductivity(before);
  const double forth = lengths.reach(face[axis_], End::max) / sampled_conductivity(face);
  // The better conductor may have much the larger velocity, so it must not be subtracted.
  return cell_velocity(before) * (back / (back + forth)) +
         cell_velocity(face) * (forth / (back + forth));
}

// In the conservative form, what crosses a side that does not hold u needs its velocity to second
// order. And a wall where a formula gives 1e-16 for 0 must be closed.
double Faces::outward_velocity(End end, const Indices& at, bool is_held) const {
  const double sign = end == End::min ? -1 : 1;
  const Indices face = moved(at, axis_, end == End::min ? 0 : 1);
  if (!velocity_ || !scheme_.transports()) return sign * sampled_velocity(face);
  if (is_held && scheme_.cell_velocity[axis_]) return sign * cell_velocity(at);

  double on_side = sampled_velocity(face);
  const Indices inner_face = moved(at, axis_, end == End::min ? 1 : 0);
  const MeshAxis& lengths = scheme_.mesh[axis_];
  if (is_held || lengths.points() == 1 || conductivity(inner_face) == 0) return sign * on_side;
  const double inner = sampled_velocity(inner_face);
  if (scheme_.velocity[axis_].values().array() != nullptr && !scheme_.mesh.has_vertices(axis_)) {
    on_side = 2 * on_side - inner;
  }
  const double extent = std::max(std::abs(lengths.face.front()), std::abs(lengths.face.back()));
  const double widths = extent / (lengths.below[at[axis_]] + lengths.above[at[axis_]]);
  const double rounding = 16 * std::numeric_limits<double>::epsilon() * widths * std::abs(inner);
  return std::abs(on_side) <= rounding ? 0 : sign * on_side;
}

}  // namespace linewise::detail
