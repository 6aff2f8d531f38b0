#include <linewise/framework/transforms/factorisation.hpp>
#include <linewise/operators/scheme/open_sides.hpp>

#include <fmt/format.h>

namespace linewise::detail {
namespace {

std::span<const Axis> own_axes(const Scheme& scheme) {
  return axes_of(scheme.mesh.grid().dimensions());
}

[[noreturn]] void refuse(const std::string& subject, const std::string& open, std::string_view need,
                         std::string_view remedy) {
  throw InputError(subject, fmt::format("{} is open, and an open side needs {}; {}, or give that "
                                        "side another condition",
                                        open, need, remedy));
}

void require_endless_grid(const Problem& problem, const std::string& open) {
  const Grid& grid = problem.grid;
  if (grid.geometry() != Geometry::cartesian) {
    refuse("grid.geometry", open, "a Cartesian grid", "use one");
  }
  if (!problem.regions.empty()) refuse("regions", open, "a grid with no regions", "remove them");
  for (const Axis axis : axes_of(grid.dimensions())) {
    for (Index cell = 1; cell < grid.cells()[axis]; ++cell) {
      if (grid.width(axis, cell) == grid.width(axis, 0)) continue;
      refuse("grid." + grid.name(axis), open, "a uniform grid, with no stretched axis",
             "space the points evenly");
    }
    for (const End end : both_ends) {
      if (problem.boundary.patches[{axis, end}].empty()) continue;
      refuse("boundary." + grid.name(Side{axis, end}), open, "sides with no patches",
             "remove them");
    }
  }
}

// The axis of the box, but for its conductance.
OpenLatticeAxis box_axis(const Scheme& scheme, Axis axis) {
  const auto mirror = [&](End end) -> Mirror {
    const SideCondition& side = scheme.sides[{axis, end}];
    if (side.is_open) return {Parity::odd, side.b.is(0) ? Centring::cell : Centring::vertex};
    return {side.kind != SideKind::none && side.b.is(0) ? Parity::odd : Parity::even,
            scheme.mesh.has_vertices(axis) ? Centring::vertex : Centring::cell};
  };
  return {{.count = scheme.unknowns.count[axis],
           .periodic = scheme.mesh[axis].periodic,
           .min = mirror(End::min),
           .max = mirror(End::max),
           .mass = scheme.mesh.grid().width(axis, 0)},
          {{scheme.sides.min[axis].is_open, scheme.sides.max[axis].is_open}}};
}

// Either place of the side values gives the same solution, but another transform.
bool is_quicker_with_next_points(const OpenLatticeAxis& axis) {
  UniformAxis longer = axis.box;
  if (axis.is_open[End::min]) longer.min.centring = Centring::vertex;
  if (axis.is_open[End::max]) longer.max.centring = Centring::vertex;
  return relative_transform_cost(longer) < relative_transform_cost(axis.box);
}

}  // namespace

std::optional<std::string> name_of_open_side(const Scheme& scheme) {
  std::optional<std::string> name;
  for_each_side([&](Side side) {
    if (name || !scheme.sides[side].is_open) return;
    name = scheme.mesh.grid().name(Side{scheme.mesh.order().outward(side.axis), side.end});
  });
  return name;
}

void lay_open_sides(const Problem& problem, Scheme& scheme) {
  const std::optional<std::string> open = name_of_open_side(scheme);
  if (!open) return;
  require_endless_grid(problem, *open);
  for (const Axis axis : own_axes(scheme)) {
    const OpenLatticeAxis box = box_axis(scheme, axis);
    const bool at_next_points = is_quicker_with_next_points(box);
    for (const End end : both_ends) {
      SideCondition& side = scheme.sides[{axis, end}];
      if (side.kind != SideKind::none && !side.a.is(0) && !side.b.is(0)) {
        refuse(side.a.subject(), *open, "Dirichlet or Neumann walls, and this one is Robin",
               "make it one of those");
      }
      if (!side.is_open) continue;
      scheme.mesh.complete_volumes({axis, end});
      // u + (h / 2) du/dn on the face is u at the next point.
      if (at_next_points) {
        side.b = {box.box.mass / 2, side.b.subject(), scheme.mesh.side_sites({axis, end})};
      }
    }
  }
}

void require_fit_for_open_sides(const Scheme& scheme, const SchemeCoefficients& coefficients) {
  const std::optional<std::string> open = name_of_open_side(scheme);
  if (!open) return;
  for (const Axis axis : own_axes(scheme)) {
    const Quantity& conductivity = coefficients.conductivity[axis];
    const double* const k = conductivity.values().constant();
    if (k == nullptr || *k <= 0) {
      refuse(conductivity.subject(), *open, "a constant conductivity", "give a positive number");
    }
    if (!coefficients.velocity[axis].is(0)) {
      refuse("equation.velocity", *open, "a medium at rest, with no velocity", "remove it");
    }
  }
  const double* const c = coefficients.reaction.values().constant();
  if (c == nullptr || *c < 0) {
    refuse("equation.reaction", *open, "a constant reaction that is not negative",
           "give such a number");
  }
}

void require_matrix(const Scheme& scheme) {
  const std::optional<std::string> open = name_of_open_side(scheme);
  if (!open) return;
  throw InputError("boundary." + *open,
                   "this side is open, which ties each of its points to every other, so the "
                   "problem has no sparse matrix and no Tpetra operator; solve it on arrays");
}

OpenLattice open_lattice_of(const Scheme& scheme) {
  OpenLattice lattice{.reaction = *scheme.reaction.values().constant()};
  for (const Axis axis : own_axes(scheme)) {
    UniformAxis& box = (lattice.axes[axis] = box_axis(scheme, axis)).box;
    box.conductance = *scheme.conductivity[axis].values().constant() / box.mass;
  }
  return lattice;
}

}  // namespace linewise::detail
