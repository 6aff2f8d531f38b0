#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/paths.hpp>
#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/solution/measures.hpp>
#include <linewise/operators/solver/discretise.hpp>
#include <linewise/operators/solver/through_flow.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

namespace linewise::detail {
namespace {

// Below this share of what conducts, floating parts cost less to keep than to take out.
constexpr double negligible_share = 0.03;

// Collective. The integrals of k along `axis`, and of 1 where that is positive.
std::array<double, 2> integrate_conductivity(const Scheme& scheme, const LocalDomain& domain,
                                             Axis axis) {
  const Mesh& mesh = scheme.mesh;
  std::array<long double, 2> sums{};
  collectively(domain.distribution.comm(), [&] {
    const Tiles tiles(domain.points);
    std::vector<double> widths(mesh[Axis::first].points());
    for (Index i = 0; i < std::ssize(widths); ++i) widths[i] = mesh[Axis::first].volume(i);
    Field room({Tiles::max_points, 1});
    for (Index number = 0; number < tiles.size(); ++number) {
      const Box tile = tiles[number];
      const PlacedView k{tile, FieldView::packed(room.view().data, tile.count)};
      scheme.conductivity[axis].sample(k);
      for_each_index(layer_of(tile, Axis::first, tile.begin.first), [&](Indices at) {
        const double across =
            mesh[Axis::second].volume(at.second) * mesh[Axis::third].volume(at.third);
        std::array<double, 2> of_run{};
        for (const double value : std::span(&k[at], tile.count.first)) {
          const double width = scheme.is_in_body(at) ? 0 : widths[at.first];
          of_run[0] += width == 0 ? 0 : width * value;
          of_run[1] += width * static_cast<double>(value > 0);
          ++at.first;
        }
        sums = {sums[0] + across * of_run[0], sums[1] + across * of_run[1]};
      });
    }
  });
  MPI_Comm comm = domain.distribution.comm();
  return {sum_over_ranks(comm, sums[0]), sum_over_ranks(comm, sums[1])};
}

}  // namespace

Boundary driven_along(Axis axis) {
  Boundary boundary{.all = Flux{}};
  boundary.sides.min[axis] = Dirichlet{1.0};
  boundary.sides.max[axis] = Dirichlet{0.0};
  return boundary;
}

struct ThroughFlow::State {
  MPI_Comm comm() const { return problem.domain.distribution.comm(); }

  void survey_medium() {
    const Stopwatch watch(seconds);
    const double volume = problem.matrix->total_volume();
    const auto [integral, conducting] =
        integrate_conductivity(*problem.scheme, problem.domain, axis);
    paths.emplace(problem.matrix, axis);
    found.mean_conductivity = integral / volume;
    // The sums differ by their rounding.
    found.volume_fraction = std::min(conducting / volume, 1.0);
    found.connected_fraction =
        std::min(paths->volume(Reach::both_sides) / volume, found.volume_fraction);
    if (found.has_path() && paths->volume(Reach::neither_side) > negligible_share * conducting) {
      problem.matrix = without_floating_parts(problem.matrix);
    }
    checkpoint(comm());
    right_hand_side.emplace(*problem.scheme, problem.domain, problem.matrix->parts());
    right_hand_side->load_bodies();
    right_hand_side->load(std::nullopt);
    u = Field(problem.domain.unknowns.count);
  }

  Discretisation problem;
  Axis axis;  // in our order
  double seconds = 0;
  std::optional<Paths> paths = {};
  EffectiveProperties found = {};
  std::optional<RightHandSide> right_hand_side = {};
  Field u = {};
  std::optional<LinearSolver> solver = {};
  Result without_solve = {};
};

ThroughFlow::ThroughFlow(MPI_Comm comm, const Problem& problem, Axis axis,
                         const SolverOptions& options, const Decomposition& decomposition) {
  const Communicator all(comm);
  const Tables tables = in_step(all, [] { return Tables(); });
  double seconds = 0;
  Discretisation discrete = discretise(all, problem, options, decomposition, tables, seconds);
  in_step(discrete.domain.distribution.process_grid().communicator(), [&] {
    const Axis ours = discrete.scheme->mesh.order().inward(axis);
    state_ = std::make_unique<State>(State{std::move(discrete), ours, seconds});
    state_->survey_medium();
  });
  state_->without_solve.inactive_points = state_->problem.matrix->properties().inactive_points;
  if (state_->found.has_path())
    state_->solver.emplace(state_->problem.matrix, options, tables.solvers);
}

ThroughFlow::~ThroughFlow() = default;

const Result& ThroughFlow::solve() {
  State& state = *state_;
  if (!state.solver) return state.without_solve;
  const Result& result =
      state.solver->solve_load(state.right_hand_side->rhs(), state.u.view(), Start::zero);
  const Scheme& scheme = *state.problem.scheme;
  const PerSide<double> flux = boundary_flux({scheme, state.problem.domain, *state.right_hand_side,
                                              state.u.view(), state.solver->low_part()});
  // The side at 0 loses no digits to the level of u.
  const Side outlet{state.axis, End::max};
  const double flow = -flux[outlet];
  const double length = scheme.mesh[state.axis].face.back() - scheme.mesh[state.axis].face.front();
  state.found.conductivity = flow * length / (state.problem.matrix->total_volume() / length);
  state.found.error_estimate = ratio(result.flux_error_estimate[outlet], std::abs(flow));
  return result;
}

const EffectiveProperties& ThroughFlow::properties() const { return state_->found; }

LinearSolver* ThroughFlow::linear_solver() const {
  return state_->solver ? &*state_->solver : nullptr;
}

double ThroughFlow::assemble_seconds() const { return state_->seconds; }

Box ThroughFlow::block() const {
  return state_->problem.scheme->mesh.order().outward(state_->problem.domain.block);
}

void ThroughFlow::copy_solution(FieldView solution) const {
  State& state = *state_;
  constexpr double nothing = std::numeric_limits<double>::quiet_NaN();
  if (!state.solver) {
    fill(state.u.view(), nothing);
    state.paths->fill(Reach::first_side, state.u.view(), 1);
    state.paths->fill(Reach::last_side, state.u.view(), 0);
  }
  state.paths->fill(Reach::neither_side, state.u.view(), nothing);
  copy(state.u.view(), state.problem.scheme->mesh.order().inward(solution));
}

}  // namespace linewise::detail
