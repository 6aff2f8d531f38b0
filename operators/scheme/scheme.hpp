// A problem, checked and laid on its mesh: all that the finite-volume scheme needs, on any rank.
#pragma once

#include <linewise/operators/elliptic_solver.hpp>
#include <linewise/operators/scheme/body.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <algorithm>

namespace linewise::detail {

/// Whether a conductivity along an axis is sampled on the faces across it.
inline bool is_on_faces(const Values& k, const Mesh& mesh, Axis axis) {
  return k.array() != nullptr ? k.array()->on_faces : mesh.has_vertices(axis);
}

/// k, v and c, each with the sites on which it is sampled.
struct SchemeCoefficients {
  /// An array is on the cells or the faces. A function is on the faces across an axis of vertices,
  /// and else on the points.
  PerAxis<Quantity> conductivity;
  bool shares_conductivity = false;  ///< whether those of all axes are the same, on the cells
  /// Just inside a side that gives du/dn, for a function in the cell layout.
  PerSide<std::optional<Quantity>> side_conductivity;
  /// On the faces, but on the points for an array.
  PerAxis<Quantity> velocity;
  /// On the points too, where the conservative form weighs it by the conductivities of two cells.
  PerAxis<std::optional<Quantity>> cell_velocity;
  Quantity reaction;
  Form form = Form::advective;
};

/// Boxes and indices in this folder count points, so the first unknown may have index 1.
struct Scheme : SchemeCoefficients {
  /// Throws InputError about whatever can be checked without sampling.
  Scheme(const Problem& problem, const OperatorRegistry& operators,
         const AxisOrder& order = AxisOrder());

  /// Those of another equation on this mesh, with the same checks.
  SchemeCoefficients coefficients_of(const Equation& equation,
                                     const OperatorRegistry& operators) const;
  void set(SchemeCoefficients coefficients) {
    SchemeCoefficients::operator=(std::move(coefficients));
  }

  /// A grid of one axis is solved as a 2D one that is one cell wide, between insulating sides.
  int dimensions() const { return std::max(mesh.grid().dimensions(), 2); }
  Lattice lattice() const;
  bool has_velocity() const {
    return !(velocity.first.is(0) && velocity.second.is(0) && velocity.third.is(0));
  }
  /// Whether the operator differs from that of the advective form.
  bool transports() const { return form == Form::conservative && has_velocity(); }

  /// The index, along its axis, of the points nearest to a side.
  Index outermost(Side side) const {
    return side.end == End::min ? 0 : mesh[side.axis].points() - 1;
  }

  /// The same for the unknowns.
  Index outermost_unknown(Side side) const {
    return side.end == End::min ? unknowns.begin[side.axis] : unknowns.end(side.axis) - 1;
  }

  const Body& body(Label label) const { return bodies[label - 1]; }
  /// For a point on this rank or next to it.
  bool is_in_body(const Indices& at) const { return body_map && body_map->points[at] != 0; }

  Mesh mesh;
  PerSide<SideCondition> sides;
  Box unknowns;
  Quantity source;
  std::vector<Body> bodies;
  /// The one thing that differs between the ranks. There is none until the points are dealt.
  std::optional<BodyMap> body_map;
};

}  // namespace linewise::detail
