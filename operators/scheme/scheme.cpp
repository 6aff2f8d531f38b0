#include <linewise/operators/scheme/open_sides.hpp>
#include <linewise/operators/scheme/scheme.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise::detail {
namespace {

void require_taken(const std::string& input, const OperatorEntry& entry,
                   const OperatorRegistry& operators) {
  const auto takes_it = [&](const OperatorEntry& candidate) -> bool {
    return std::ranges::count(candidate.takes, input) > 0;
  };
  if (takes_it(entry)) return;
  const auto other = std::ranges::find_if(operators.entries(), takes_it);
  throw InputError(
      "equation." + input,
      fmt::format(
          "{} takes no {}; remove it{}", entry.name, input,
          other == operators.entries().end() ? "" : ", or use `operator: " + other->name + "`"));
}

Coefficients given_by(Equation equation, const OperatorRegistry& operators) {
  const OperatorEntry& entry = operators.at(equation.operator_name);
  if (equation.conductivity) require_taken("conductivity", entry, operators);
  if (equation.reaction) require_taken("reaction", entry, operators);
  if (equation.velocity) require_taken("velocity", entry, operators);
  for (const auto& [name, values] : equation.parameters) require_taken(name, entry, operators);
  equation.parameters.insert(entry.defaults.begin(), entry.defaults.end());
  for (const std::string& name : entry.takes) {
    const bool optional = name == "conductivity" || name == "reaction" || name == "velocity";
    if (optional || equation.parameters.contains(name)) continue;
    throw InputError("equation." + name,
                     fmt::format("{} needs it; give it among the parameters", entry.name));
  }
  return entry.create(equation);
}

Box unknowns_of(const Mesh& mesh, const PerSide<SideCondition>& sides) {
  Box box = mesh.points();
  for_each_side([&](Side side) {
    if (sides[side].kind != SideKind::fixed) return;
    if (side.end == End::min) box.begin[side.axis] = 1;
    if (--box.count[side.axis] > 0) return;
    throw InputError("grid." + mesh.name(side.axis) + ".cells",
                     "one cell between two Dirichlet sides leaves no unknowns; use 2 or more");
  });
  return box;
}

}  // namespace

Scheme::Scheme(const Problem& problem, const OperatorRegistry& operators, const AxisOrder& order)
    : mesh(problem.grid, periodic_axes(problem.grid, problem.boundary), order),
      sides(side_conditions(mesh, problem.grid, problem.boundary)),
      unknowns(unknowns_of(mesh, sides)),
      source(problem.equation.source, "equation.source", mesh.point_sites()),
      bodies(bodies_of(problem.regions, mesh, sides)) {
  lay_open_sides(problem, *this);
  set(coefficients_of(problem.equation, operators));
}

SchemeCoefficients Scheme::coefficients_of(const Equation& equation,
                                           const OperatorRegistry& operators) const {
  const Coefficients given = given_by(equation, operators);
  const AxisOrder& order = mesh.order();
  SchemeCoefficients found;
  found.form = equation.form;
  found.reaction = {given.reaction, "equation.reaction", mesh.point_sites()};
  const Values* const scalar = std::get_if<Values>(&given.conductivity);
  for (const Axis axis : axes_of(mesh.grid().dimensions())) {
    const std::string component = fmt::format(".{}", mesh.name(axis));
    const Values& k =
        scalar != nullptr ? *scalar : std::get<1>(given.conductivity)[order.outward(axis)];
    const bool on_faces = is_on_faces(k, mesh, axis);
    found.shares_conductivity =
        scalar != nullptr && !on_faces && (k.array() != nullptr || !mesh.has_vertices());
    found.conductivity[axis] = {k, "equation.conductivity" + (scalar != nullptr ? "" : component),
                                on_faces               ? mesh.face_sites(axis)
                                : k.array() != nullptr ? mesh.cell_sites()
                                                       : mesh.point_sites()};
    for (const End end : both_ends) {
      const SideCondition& side = sides[{axis, end}];
      if (on_faces || k.function() == nullptr || side.kind != SideKind::robin || side.b.is(0))
        continue;
      found.side_conductivity[{axis, end}].emplace(k, "", mesh.sites_just_inside({axis, end}));
    }
    const Values& v = given.velocity[order.outward(axis)];
    if (found.conductivity[axis].is(0) && !(v.constant() != nullptr && *v.constant() == 0)) {
      found.conductivity[axis].refuse(
          0, {}, "with a velocity it must be positive, since no flow crosses where it is 0");
    }
    found.velocity[axis] = {v, "equation.velocity" + component,
                            v.array() == nullptr ? mesh.face_sites(axis) : mesh.point_sites()};
    if (equation.form == Form::conservative && !mesh.has_vertices() && !on_faces &&
        k.constant() == nullptr && v.constant() == nullptr) {
      found.cell_velocity[axis].emplace(v, "equation.velocity" + component, mesh.point_sites());
    }
  }
  require_fit_for_open_sides(*this, found);
  return found;
}

Lattice Scheme::lattice() const {
  return {dimensions(),
          unknowns.count,
          {mesh[Axis::first].periodic, mesh[Axis::second].periodic, mesh[Axis::third].periodic}};
}

}  // namespace linewise::detail
