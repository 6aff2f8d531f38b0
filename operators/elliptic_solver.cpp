#include <linewise/framework/detail/stopwatch.hpp>
#include <linewise/operators/detail/scheme/outline.hpp>
#include <linewise/operators/detail/solution/measures.hpp>
#include <linewise/operators/detail/solution/periodic_repeat.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <fmt/core.h>

#include <limits>
#include <utility>

namespace linewise {
namespace {

// A plan for a larger grid samples its coefficients, so that it stays quick.
constexpr Index rows_surveyed_for_a_plan = Index{1} << 26;

// In 2D a count that was left out, as in {nx, ny}, is 1.
template <class Count>
PerAxis<Count> completed(PerAxis<Count> counts, int dimensions) {
  if (dimensions == 2 && counts.third == 0) counts.third = 1;
  return counts;
}

Plan plan_for(const OperatorOutline& outline, const SolverOptions& options, RankRequest ranks,
              const Tables& tables) {
  const int dimensions = outline.lattice.dimensions;
  if (ranks.shape) ranks.shape = completed(*ranks.shape, dimensions);
  Plan result{outline.lattice, choose_method(outline, ranks, options, tables.solvers), 1};
  for (const Axis axis : all_axes) {
    result.most_unknowns_on_a_rank *=
        even_share(outline.lattice.count[axis], result.choice.plan.process_grid[axis], 0);
  }
  const int coefficients = outline.separable ? 0 : 1 + (outline.symmetric ? 1 : 2) * dimensions;
  const int vectors = 3;  // f, u, and a defect or a shifted f
  result.bytes = static_cast<double>(product(outline.lattice.count)) *
                 (sizeof(double) * (coefficients + vectors) + result.choice.plan.bytes_per_unknown);
  if (result.most_unknowns_on_a_rank > std::numeric_limits<int>::max()) {
    throw InputError("grid", fmt::format("a rank would hold {} unknowns (about {:.3g} GB over all "
                                         "ranks), and can index {}; use more ranks or fewer cells",
                                         result.most_unknowns_on_a_rank, result.bytes / 1e9,
                                         std::numeric_limits<int>::max()));
  }
  return result;
}

// Makes a T on each rank; what its constructor throws on one rank is thrown on all.
template <class T, class... Arguments>
std::unique_ptr<T> make_collectively(MPI_Comm comm, const Arguments&... arguments) {
  std::unique_ptr<T> made;
  collectively(comm, [&] { made = std::make_unique<T>(arguments...); });
  return made;
}

// The discrete form of a problem on this rank.
struct Discretisation {
  std::unique_ptr<const detail::Scheme> scheme;
  detail::Share share;
  std::shared_ptr<const DiscreteOperator> matrix;
};

Discretisation discretise(const Communicator& all, const Problem& problem,
                          const SolverOptions& options, const Decomposition& decomposition,
                          const Tables& tables, double& seconds) {
  const detail::Stopwatch watch(seconds);
  if (!decomposition.process_grid && (decomposition.coordinates || decomposition.local_points)) {
    throw InputError("solver.process_grid", "coordinates and block sizes need a process grid too");
  }
  std::unique_ptr<const detail::Scheme> scheme =
      make_collectively<detail::Scheme>(all.handle(), problem, tables.operators);
  OperatorOutline outline =
      detail::find_outline(all.handle(), *scheme, std::numeric_limits<Index>::max());
  const Plan planned = plan_for(outline, options, {all.size(), decomposition.process_grid}, tables);
  const ProcessGrid ranks(all.handle(), planned.choice.plan.process_grid,
                          decomposition.coordinates);
  std::optional<Indices> local_points = decomposition.local_points;
  if (local_points) local_points = completed(*local_points, scheme->dimensions());
  detail::Share share = detail::deal(*scheme, ranks, local_points);
  std::shared_ptr<const DiscreteOperator> matrix =
      detail::assemble(*scheme, share, std::move(outline));
  return {std::move(scheme), std::move(share), std::move(matrix)};
}

}  // namespace

Plan plan(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
          const RankRequest& ranks, const Tables& tables) {
  const Communicator all(comm);
  const std::unique_ptr<const detail::Scheme> scheme =
      make_collectively<detail::Scheme>(all.handle(), problem, tables.operators);
  return plan_for(detail::find_outline(all.handle(), *scheme, rows_surveyed_for_a_plan), options,
                  ranks, tables);
}

struct EllipticSolver::State : Discretisation {
  State(Discretisation discretisation, double seconds)
      : Discretisation(std::move(discretisation)),
        discretise_seconds(seconds),
        loading(make_collectively<detail::Loading>(comm(), *scheme, share)),
        u(make_collectively<Field>(comm(), share.unknowns.count)),
        repeat(*scheme, share) {}

  MPI_Comm comm() const { return share.distribution.comm(); }
  detail::Solution solution() const { return {*scheme, share, *loading, u->view()}; }

  // Throws on this rank alone.
  template <class Number>
  BasicFieldView<Number> as_block(BasicFieldView<Number> values) const {
    values.count = completed(values.count, scheme->dimensions());
    if (values.count == share.block.count) return values;
    const auto text = [](const Indices& count) {
      return detail::shape_text(detail::as_shape(count, 3));
    };
    throw InputError("", fmt::format("the view is {}, but this rank's block is {}; leave out the "
                                     "ghost layers with part()",
                                     text(values.count), text(share.block.count)));
  }

  void load(std::optional<ConstFieldView> source) {
    load_seconds = 0;
    const detail::Stopwatch watch(load_seconds);
    collectively(comm(), [&] {
      if (source) source = as_block(*source);
      loading->load(source);
    });
  }

  double discretise_seconds;
  double load_seconds = 0;
  std::unique_ptr<detail::Loading> loading;
  std::unique_ptr<Field> u;
  detail::PeriodicRepeat repeat;
  std::optional<LinearSolver> solver;
};

EllipticSolver::EllipticSolver(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                               const Decomposition& decomposition, const Tables& tables) {
  double seconds = 0;
  Discretisation discretisation =
      discretise(Communicator(comm), problem, options, decomposition, tables, seconds);
  state_ = std::make_unique<State>(std::move(discretisation), seconds);
  // Bad data is found before the set-up is paid for.
  load();
  state_->solver.emplace(state_->matrix, options, tables.solvers);
}

EllipticSolver::EllipticSolver(EllipticSolver&&) noexcept = default;
EllipticSolver& EllipticSolver::operator=(EllipticSolver&&) noexcept = default;
EllipticSolver::~EllipticSolver() = default;

const Box& EllipticSolver::block() const { return state_->share.block; }

void EllipticSolver::load() { state_->load(std::nullopt); }

void EllipticSolver::load(ConstFieldView source) { state_->load(source); }

void EllipticSolver::set_initial_guess(const Values& guess) {
  const detail::PlacedView u{state_->share.unknowns, state_->u->view()};
  collectively(state_->comm(), [&] {
    const detail::Quantity quantity(guess, "solver.initial_guess",
                                    state_->scheme->mesh.point_sites());
    quantity.sample(u);
    for_each_index(u.box, [&](const Indices& at) { quantity.finite(u[at], at); });
  });
}

const Result& EllipticSolver::solve(Start start) {
  return linear_solver().solve(state_->loading->rhs(), state_->u->view(), start);
}

const Result& EllipticSolver::solve(ConstFieldView source, FieldView solution, Start start) {
  collectively(state_->comm(), [&] { solution = state_->as_block(solution); });
  load(source);
  const Result& result = solve(start);
  copy_solution(solution);
  return result;
}

void EllipticSolver::copy_solution(FieldView solution) const {
  collectively(state_->comm(), [&] { solution = state_->as_block(solution); });
  const detail::PlacedView out{block(), solution};
  state_->loading->copy_points(state_->u->view(), out);
  state_->repeat.fill(out);
}

ErrorNorms EllipticSolver::error_against(const Values& reference) const {
  return detail::error_norms(state_->solution(), reference, state_->matrix->properties().singular);
}

PerSide<double> EllipticSolver::boundary_flux() const {
  return detail::boundary_flux(state_->solution());
}

double EllipticSolver::assemble_seconds() const {
  return state_->discretise_seconds + state_->load_seconds;
}

LinearSolver& EllipticSolver::linear_solver() { return *state_->solver; }

const LinearSolver& EllipticSolver::linear_solver() const { return *state_->solver; }

}  // namespace linewise
