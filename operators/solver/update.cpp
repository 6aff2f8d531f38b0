// EllipticSolver::update: new coefficients on the same grid, sides and blocks.
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/operators/bodies/cut_links.hpp>
#include <linewise/operators/solver/state.hpp>
#include <linewise/operators/structure/outline.hpp>

#include <limits>
#include <optional>
#include <utility>

namespace linewise {
namespace {

using detail::Sited;

// Calls `visit(name, sited, axis, new values, their place)` for each that `changes` has. The names
// are those of a deck.
template <class Visit>
void for_each_change(const NewCoefficients& changes, const detail::Mesh& mesh, Equation& equation,
                     Visit visit) {
  const auto visit_axes = [&](const std::string& name, Sited sited, const PerAxis<NewValues>& given,
                              const auto& place) {
    for (const Axis axis : all_axes) {
      if (given[axis].is_empty()) continue;
      if (static_cast<int>(axis) >= mesh.grid().dimensions()) {
        throw InputError(name, mesh.grid().dimensions() == 2
                                   ? "a 2D grid has no third axis; give two values"
                                   : "a 1D grid has no second axis; give one value");
      }
      visit(name + "." + mesh.name(mesh.order().inward(axis)), sited, axis, given[axis],
            place()[axis]);
    }
  };
  const std::string conductivity = "equation.conductivity";
  const auto of_each_axis = [&]() -> PerAxis<Values>& {
    const Conductivity before = equation.conductivity.value_or(Values(1.0));
    const Values* const k = std::get_if<Values>(&before);
    return std::get<1>(
        equation.conductivity.emplace(k != nullptr ? PerAxis<Values>{*k, *k, *k} : before));
  };
  if (const NewValues* const scalar = std::get_if<NewValues>(&changes.conductivity)) {
    if (!scalar->is_empty()) {
      visit(conductivity, Sited::on_cells, Axis::first, *scalar,
            std::get<Values>(equation.conductivity.emplace()));
    }
  } else {
    visit_axes(conductivity, Sited::on_cells, std::get<1>(changes.conductivity), of_each_axis);
  }
  visit_axes(conductivity, Sited::on_faces, changes.face_conductivity, of_each_axis);
  if (!changes.reaction.is_empty()) {
    visit("equation.reaction", Sited::on_points, Axis::first, changes.reaction,
          equation.reaction.emplace());
  }
  visit_axes("equation.velocity", Sited::on_points, changes.velocity, [&]() -> PerAxis<Values>& {
    return equation.velocity ? *equation.velocity : equation.velocity.emplace();
  });
}

// A number for which coefficients are given, and which of them as blocks.
Index kinds_of(const NewCoefficients& changes) {
  const PerAxis<NewValues>* const of_axes = std::get_if<1>(&changes.conductivity);
  Index kinds = of_axes != nullptr ? 1 : 0;
  const auto note = [&](const NewValues& values) {
    kinds = 3 * kinds + (values.is_empty() ? 0 : values.block() != nullptr ? 1 : 2);
  };
  note(changes.reaction);
  for (const Axis axis : all_axes) {
    note(changes.velocity[axis]);
    note(changes.face_conductivity[axis]);
    note(of_axes != nullptr ? (*of_axes)[axis] : std::get<NewValues>(changes.conductivity));
  }
  return kinds;
}

using ConstantLinks = PerAxis<std::pair<double, double>>;

// The conductivities and the velocities, if all are numbers.
std::optional<ConstantLinks> constant_links(const detail::Scheme& scheme) {
  ConstantLinks numbers;
  for (const Axis axis : axes_of(scheme.dimensions())) {
    const double* const k = scheme.conductivity[axis].values().constant();
    const double* const v = scheme.velocity[axis].values().constant();
    if (k == nullptr || v == nullptr) return std::nullopt;
    numbers[axis] = {*k, *v};
  }
  return numbers;
}

}  // namespace

void EllipticSolver::State::take(const NewCoefficients& changes) {
  detail::require_alike(comm(), {kinds_of(changes)}, "equation",
                        "the ranks update different coefficients; all must give the same, and a "
                        "rank with no points gives an empty block");
  if (!own_blocks) own_blocks.emplace(scheme->mesh, domain);
  own_blocks->forget_views();
  Equation next;
  detail::SchemeCoefficients coefficients;
  collectively(comm(), [&] {
    next = equation;
    for_each_change(changes, scheme->mesh, next,
                    [&](const std::string& name, Sited sited, Axis axis, const NewValues& given,
                        Values& place) {
                      place = given.block() == nullptr
                                  ? *given.values()
                                  : own_blocks->array_for(name, sited, axis, *given.block());
                      if (sited != Sited::on_faces || place.array() == nullptr) return;
                      GridArray on_faces = *place.array();
                      on_faces.on_faces = true;
                      place = std::move(on_faces);
                    });
    coefficients = scheme->coefficients_of(next, operators);
  });
  is_sound = false;
  own_blocks->fill();
  equation = std::move(next);
  scheme->set(std::move(coefficients));
  if (scheme->body_map) collectively(comm(), [&] { detail::weigh_cut_links(*scheme); });
}

// The structure is searched for only if the method relies on it, or may have before a refusal.
OperatorOutline EllipticSolver::State::find_outline(bool after_refusal) const {
  if (after_refusal || matrix->outline().separable ||
      methods.at(solver->choice().method).needs_extrusion) {
    return detail::find_outline(comm(), *scheme, std::numeric_limits<Index>::max());
  }
  OperatorOutline outline = matrix->outline();
  outline.symmetric = !scheme->has_velocity();
  outline.why_not_separable = "the coefficients have been updated, and not searched";
  outline.extrusion.reset();
  return outline;
}

void EllipticSolver::update(const NewCoefficients& changes) {
  State& state = *state_;
  state.discretise_seconds = 0;
  const bool after_refusal = !state.is_sound;
  const bool had_inactive = after_refusal || state.matrix->properties().inactive_points > 0;
  detail::in_step(state.domain.distribution.process_grid().communicator(), [&] {
    {
      const detail::Stopwatch watch(state.discretise_seconds);
      const std::optional<ConstantLinks> links = constant_links(*state.scheme);
      state.take(changes);
      const bool has_new_links = after_refusal || !links || links != constant_links(*state.scheme);
      state.is_solved = false;
      const OperatorOutline outline = state.find_outline(after_refusal);
      if (!detail::refill(*state.scheme, state.domain, outline, *state.matrix)) {
        state.matrix = detail::assemble(*state.scheme, state.domain, outline);
      }
      collectively(state.comm(),
                   [&] { state.right_hand_side->update(state.matrix->parts(), has_new_links); });
      // The source was free to be NaN at points that may now be active.
      if (had_inactive && state.is_loaded) {
        state.is_loaded = detail::on_all_ranks(state.comm(), state.right_hand_side->is_finite());
      }
    }
    state.solver->update(state.matrix);
    if (state.open) state.open->update();
  });
  state.is_sound = true;
}

}  // namespace linewise
