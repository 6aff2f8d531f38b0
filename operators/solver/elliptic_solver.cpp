#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/elliptic_solver.hpp>
#include <linewise/operators/scheme/open_sides.hpp>
#include <linewise/operators/solution/step_arrays.hpp>
#include <linewise/operators/solver/state.hpp>
#include <linewise/operators/structure/planning.hpp>

#include <utility>

namespace linewise {
namespace {

using detail::Discretisation;

// A plan for a larger grid samples its coefficients, so that it stays quick.
constexpr Index rows_surveyed_for_a_plan = Index{1} << 26;

}  // namespace

Plan plan(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
          const RankRequest& ranks, const Tables& tables) {
  const Communicator all(comm);
  detail::PlannedScheme planned =
      detail::plan_scheme(all, problem, options, ranks, tables, rows_surveyed_for_a_plan);
  detail::foresee_medium(all, options, tables, planned);
  Plan& result = planned.plan;
  const detail::AxisOrder& order = planned.scheme->mesh.order();
  result.unknowns.dimensions = problem.grid.dimensions();
  result.unknowns.count = order.outward(result.unknowns.count);
  result.unknowns.periodic = order.outward(result.unknowns.periodic);
  result.choice.plan.process_grid = order.outward(result.choice.plan.process_grid);
  return result;
}

void EllipticSolver::State::account_for_bodies(Result& result) const {
  result.inactive_points += scheme->body_map->inactive_beyond_empty_rows;
  std::vector<double>& estimates = result.region_flux_error_estimate;
  std::size_t regions = 0;
  for (std::size_t place = 0; place < estimates.size(); ++place) {
    const detail::Body& body = scheme->bodies[place];
    if (body.side) {
      result.flux_error_estimate[*body.side] += estimates[place];
    } else {
      estimates[regions++] = body.value ? estimates[place] : 0;
    }
  }
  estimates.resize(regions);
}

EllipticSolver::EllipticSolver(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                               const Decomposition& decomposition, const Tables& tables) {
  double seconds = 0;
  Discretisation discretisation =
      detail::discretise(Communicator(comm), problem, options, decomposition, tables, seconds);
  detail::in_step(discretisation.domain.distribution.process_grid().communicator(), [&] {
    state_ = std::make_unique<State>(std::move(discretisation), problem.equation, tables, seconds);
  });
  // Bad data is found before the set-up is paid for.
  load();
  state_->solver.emplace(state_->matrix, options, tables.solvers);
  if (!detail::name_of_open_side(*state_->scheme)) return;
  detail::in_step(state_->domain.distribution.process_grid().communicator(), [&] {
    state_->open.emplace(*state_->scheme, state_->domain, options, tables.solvers);
  });
}

EllipticSolver::EllipticSolver(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                               const Decomposition& decomposition)
    : EllipticSolver(comm, problem, options, decomposition,
                     detail::in_step(Communicator(comm), [] { return Tables(); })) {}

EllipticSolver::EllipticSolver(EllipticSolver&&) noexcept = default;
EllipticSolver& EllipticSolver::operator=(EllipticSolver&&) noexcept = default;
EllipticSolver::~EllipticSolver() = default;

const Box& EllipticSolver::block() const { return state_->block; }

void EllipticSolver::load() { state_->load(std::nullopt); }

void EllipticSolver::load(ConstFieldView source) { state_->load(source); }

void EllipticSolver::set_initial_guess(const Values& guess) {
  state_->is_solved = false;
  const detail::PlacedView u{state_->domain.unknowns, state_->u->view()};
  collectively(state_->comm(), [&] {
    const detail::Quantity quantity(guess, "solver.initial_guess",
                                    state_->scheme->mesh.point_sites());
    quantity.sample(u);
    detail::InactivePoints{state_->matrix->parts(), u.box}.require_finite_elsewhere(u, quantity);
  });
}

const Result& EllipticSolver::solve(Start start) { return state_->solve(start); }

const Result& EllipticSolver::solve(ConstFieldView source, FieldView solution, Start start) {
  State& state = *state_;
  state.require_sound();
  const ConstFieldView from = state.order().inward(source);
  const detail::PlacedView to{state.domain.block, state.order().inward(solution)};
  state.load_seconds = 0;
  state.is_loaded = false;
  state.right_hand_side->load_bodies();
  collectively(state.comm(), [&] {
    const detail::Stopwatch watch(state.load_seconds);
    state.require_solution(solution);
    state.require_block(source, "source");
    state.right_hand_side->load_sides(from);
  });
  detail::StepArrays arrays(*state.right_hand_side, state.domain, from, state.u->view(), to.values);
  const Result& result = state.solve(start, &arrays);
  state.complete(to);
  return result;
}

void EllipticSolver::copy_solution(FieldView solution) const {
  collectively(state_->comm(), [&] { state_->require_solution(solution); });
  const detail::PlacedView out{state_->domain.block, state_->order().inward(solution)};
  copy_overlap({state_->domain.unknowns, state_->u->view()}, out);
  state_->complete(out);
}

ErrorNorms EllipticSolver::error_against(const Values& reference) const {
  detail::Solution solution = state_->solution();
  Field with_means;
  if (state_->poles.is_needed()) {
    collectively(state_->comm(), [&] { with_means = Field(solution.u.count); });
    copy(std::exchange(solution.u, with_means.view()), with_means.view());
    state_->poles.apply({state_->domain.unknowns, with_means.view()});
  }
  return detail::error_norms(solution, reference, *state_->matrix);
}

PerSide<double> EllipticSolver::boundary_flux() const {
  return state_->order().outward(detail::boundary_flux(state_->solution()));
}

std::vector<double> EllipticSolver::region_flux() const {
  return detail::region_flux(state_->solution());
}

double EllipticSolver::assemble_seconds() const {
  return state_->discretise_seconds + state_->load_seconds;
}

LinearSolver& EllipticSolver::linear_solver() { return *state_->solver; }

const LinearSolver& EllipticSolver::linear_solver() const { return *state_->solver; }

}  // namespace linewise
