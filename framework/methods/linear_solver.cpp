#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/methods/direct_solve.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/methods/linear_solver.hpp>
#include <linewise/framework/methods/media.hpp>
#include <linewise/framework/methods/refinement.hpp>
#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <fmt/format.h>

#include <cfenv>
#include <cmath>
#include <utility>

namespace linewise {
namespace {

// A history longer than this may allocate.
constexpr int reserved_history = 4096;

// The estimates use infinity for what is unknown, which must not spring a caller's traps or leave
// its flags raised.
class HeldExceptions {
 public:
  HeldExceptions() { std::feholdexcept(&saved_); }
  HeldExceptions(const HeldExceptions&) = delete;
  HeldExceptions& operator=(const HeldExceptions&) = delete;
  ~HeldExceptions() { std::fesetenv(&saved_); }

 private:
  std::fenv_t saved_{};
};

// Empties a result for the next attempt, and keeps its storage.
void reset(Result& result, const OperatorProperties& properties) {
  result.residual_history.clear();
  result.harmonic_iterations.clear();
  result.region_flux_error_estimate.clear();
  result = {.residual_history = std::move(result.residual_history),
            .harmonic_iterations = std::move(result.harmonic_iterations),
            .seconds = result.seconds,
            .fallback = std::move(result.fallback),
            .inactive_points = properties.inactive_points,
            .floating_parts = properties.floating_parts,
            .region_flux_error_estimate = std::move(result.region_flux_error_estimate)};
}

void require_method(const std::shared_ptr<Method>& method) {
  if (!method) throw InputError("equation", "the last update was refused; update again");
}

void note_parts(const Method& method, MethodChoice& choice, SolverOptions& running) {
  if (std::optional<MultigridParts> parts = method.parts()) {
    choice.smoother = std::move(parts->smoother);
    running.coarsening = choice.coarsening = std::move(parts->coarsening);
  }
}

// What a method is made for. It can follow new coefficients only while this stays the same.
struct Purpose {
  std::string method;
  std::string line_solver;
  std::string smoother;
  std::string coarsening;
  bool singular = false;
  bool negative_reaction = false;

  bool operator==(const Purpose&) const = default;
};

Purpose purpose_of(const MethodChoice& choice, const OperatorProperties& properties) {
  return {choice.method,     choice.line_solver,  choice.smoother,
          choice.coarsening, properties.singular, properties.negative_reaction};
}

// Collective. In a direct solve an overflow spreads everywhere, so a look at one entry finds it.
bool has_overflowed(MPI_Comm comm, ConstFieldView u) {
  return !detail::on_all_ranks(comm, product(u.count) == 0 || std::isfinite(*u.data));
}

void require_block(ConstFieldView values, const Indices& count) {
  if (values.count != count || !values.is_packed()) {
    throw InputError("", "f and u must be packed views with the counts of this rank's block");
  }
}

}  // namespace

struct LinearSolver::State {
  State(const DiscreteOperator& matrix, const SolverOptions& options, SolverTables given_tables)
      : tables(std::move(given_tables)),
        asked(options),
        attempt{matrix, tables, asked, running},
        bounds(detail::find_bounds(matrix)),
        refinement(matrix, bounds, {options.tolerance, options.max_iterations}),
        direct(matrix, bounds, options) {}

  // Collective, in the scope of `in_step`.
  void follow(const DiscreteOperator& matrix) {
    bounds = detail::find_bounds(matrix);
    refinement.update(bounds);
    direct.update(bounds);
  }

  // What the method of `choice` is built from.
  MethodSetting setting_for(const std::shared_ptr<const DiscreteOperator>& matrix,
                            const MethodChoice& choice) const {
    const LineSolverEntry& lines = tables.line_solvers.at(choice.line_solver);
    MethodSetting setting{
        matrix, running, lines,
        lines.toeplitz_only ? tables.line_solvers.at("dichotomy-general") : lines};
    if (choice.smoother.empty()) return setting;
    setting.smoother = tables.smoothers.at(choice.smoother);
    if (choice.smoother != detail::point_smoother) setting.options.smoother = choice.smoother;
    setting.coarsening = tables.coarsenings.at(choice.coarsening);
    return setting;
  }

  SolverTables tables;
  SolverOptions asked;
  SolverOptions running;
  detail::Attempt attempt;
  detail::OperatorBounds bounds;
  detail::Refinement refinement;
  detail::DirectSolve direct;
  Purpose purpose;                 // of the last method that was made
  std::shared_ptr<Method> former;  // that method, while it waits for new coefficients
};

LinearSolver::LinearSolver(std::shared_ptr<const DiscreteOperator> matrix,
                           const SolverOptions& options, const SolverTables& tables)
    : matrix_(std::move(matrix)) {
  const HeldExceptions held;
  detail::in_step(ranks(), [&] {
    const detail::Stopwatch watch(result_.seconds.setup);
    result_.residual_history.reserve(reserved_history);
    result_.harmonic_iterations.reserve(matrix_->outline().lattice.count.third);
    state_ = std::make_unique<State>(*matrix_, options, tables);
  });
  adopt_or_next(options);
}

LinearSolver::LinearSolver(const std::shared_ptr<const DiscreteOperator>& matrix,
                           const SolverOptions& options)
    : LinearSolver(matrix, options,
                   detail::in_step(matrix->distribution().process_grid().communicator(),
                                   [] { return SolverTables(); })) {}

LinearSolver::LinearSolver(LinearSolver&&) noexcept = default;
LinearSolver& LinearSolver::operator=(LinearSolver&&) noexcept = default;
LinearSolver::~LinearSolver() = default;

const Communicator& LinearSolver::ranks() const {
  return matrix_->distribution().process_grid().communicator();
}

// Chooses the method that `given` stands for, and sets it up. The one in use stays if that fails.
void LinearSolver::adopt(const SolverOptions& given) {
  const detail::Stopwatch watch(result_.seconds.setup);
  State& state = *state_;
  std::shared_ptr<Method> method = std::move(state.former);
  const SolverOptions options = detail::suited_to_medium(*matrix_, given);
  MethodChoice choice = choose_method(
      matrix_->outline(), {ranks().size(), matrix_->distribution().process_grid().shape()}, options,
      state.tables);
  detail::require_suited_to_medium(*matrix_, choice);
  SolverOptions& running = state.running = options;
  running.method = choice.method;
  running.line_solver = choice.line_solver;
  if (!choice.coarsening.empty()) running.coarsening = choice.coarsening;
  Purpose purpose = purpose_of(choice, matrix_->properties());
  const MethodSetting setting = state.setting_for(matrix_, choice);
  detail::checkpoint(ranks().handle());
  if (!(method && purpose == state.purpose && method->update())) {
    method.reset();  // it holds most of the storage
    detail::checkpoint(ranks().handle());
    method = state.tables.methods.at(choice.method).create(setting);
    detail::checkpoint(ranks().handle());
    method->set_up();
  }
  note_parts(*method, choice, running);
  detail::checkpoint(ranks().handle());
  state.refinement.forget_method(choice.coarsening == detail::aggregation_name);
  state.purpose = std::move(purpose);
  method_ = std::move(method);
  choice_ = std::move(choice);
}

// Rounding can make a coarse level of multigrid, or a range of cyclic reduction, singular where the
// operator is not. A fast flow can do that to any method.
void LinearSolver::adopt_or_next(const SolverOptions& options) {
  try {
    detail::in_step(ranks(), [&] { adopt(options); });
  } catch (const InputError& error) {
    const bool broke_down = error.subject() == "tridiagonal" || error.subject() == "equation";
    const MethodEntry* const entry = state_->tables.methods.find(state_->running.method);
    const bool has_subproblems = entry != nullptr && entry->has_subproblems;
    if (error.subject() == "tridiagonal" && !has_subproblems && !detail::has_flow(*matrix_) &&
        matrix_->properties().negative_reaction) {
      throw InputError(
          "equation.reaction",
          "it is at a resonance of the grid, where the operator is singular; change it a little");
    }
    if (!broke_down || !(has_subproblems || detail::has_flow(*matrix_))) throw;
    const std::optional<SolverOptions> next = detail::next_choice(state_->attempt);
    if (next) return fall_back(*next, "broke down in its set-up");
    throw InputError(
        "solver.method",
        fmt::format("{} broke down in its set-up, on a system that is singular to "
                    "working precision; {}",
                    state_->running.method, detail::advice_for(state_->attempt, {}, {})));
  }
}

void LinearSolver::fall_back(const SolverOptions& next, const std::string& failure) {
  result_.fallback += fmt::format("{}{} {}, so {} took over", result_.fallback.empty() ? "" : "; ",
                                  detail::name_of(state_->running, *matrix_), failure,
                                  detail::name_of(next, *matrix_));
  adopt_or_next(next);
}

void LinearSolver::set_up() {
  require_method(method_);
  result_.seconds.setup = 0;
  const detail::Stopwatch watch(result_.seconds.setup);
  detail::in_step(ranks(), [&] {
    method_->set_up();
    note_parts(*method_, choice_, state_->running);
  });
}

void LinearSolver::update(const std::shared_ptr<const DiscreteOperator>& matrix) {
  if (matrix != matrix_ || !method_) {
    method_ = state_->former = nullptr;  // they hold most of the storage
    *this = LinearSolver(matrix, state_->asked, state_->tables);
    return;
  }
  const HeldExceptions held;
  state_->former = std::move(method_);
  result_.seconds.setup = 0;
  detail::in_step(ranks(), [&] {
    const detail::Stopwatch watch(result_.seconds.setup);
    state_->follow(*matrix_);
  });
  if (!result_.fallback.empty()) {
    try {
      return detail::in_step(ranks(), [&] { adopt(SolverOptions(state_->running)); });
    } catch (const InputError&) {
      result_.fallback.clear();  // it applies no more
    }
  }
  adopt_or_next(state_->asked);
}

const Result& LinearSolver::solve(ConstFieldView f, FieldView u, Start start) {
  collectively(matrix_->distribution().comm(), [&] {
    require_block(f, matrix_->distribution().block().count);
    require_block(u, matrix_->distribution().block().count);
    if (f.data == u.data && product(f.count) > 0) throw InputError("", "f and u must be distinct");
  });
  return solve_load({f}, u, start);
}

Result& LinearSolver::solve_load(const detail::Load& load, FieldView u, Start start) {
  require_method(method_);
  const HeldExceptions held;
  result_.seconds = {.setup = result_.seconds.setup};
  reset(result_, matrix_->properties());
  state_->refinement.keep_integrals_of(start == Start::previous ? std::optional(u) : std::nullopt);
  const detail::Reached reached = state_->direct.solve(*method_, load, u, result_);
  state_->refinement.drop_low_part();
  if (reached != detail::Reached::result) {
    solve_in_full(load, u, start, reached == detail::Reached::solution);
    if (load.arrays != nullptr) load.arrays->store({.count = u.count});
  }
  if (result_.status == Status::unverified && has_overflowed(ranks().handle(), u)) {
    result_.status = Status::diverged;
    result_.advice = "the solution overflows; scale the source down";
  }
  return result_;
}

void LinearSolver::solve_in_full(const detail::Load& load, FieldView u, Start start,
                                 bool has_solution) {
  const detail::Attempt& attempt = state_->attempt;
  while (true) {
    reset(result_, matrix_->properties());
    const bool direct = choice_.plan.direct;
    const detail::Ending ending =
        state_->refinement.solve(*method_,
                                 {start, direct, std::exchange(has_solution, false),
                                  !(direct && state_->direct.skips_check())},
                                 load, u, result_);
    const std::optional<SolverOptions> next =
        detail::is_worth_retrying(result_, ending, attempt.asked) ? detail::next_choice(attempt)
                                                                  : std::nullopt;
    if (!next) {
      const bool is_doubtful = !result_.converged() || !result_.warning.empty();
      if (is_doubtful) result_.advice = detail::advice_for(attempt, result_, ending);
      return;
    }
    start = result_.error_estimate < 1 ? Start::previous : Start::zero;
    try {
      fall_back(*next, detail::failure_in_words(result_));
    } catch (const Error& error) {
      // The answer that there is, with its status, is worth more than the error.
      state_->running.method = choice_.method;
      result_.fallback.clear();
      result_.advice = "the next method could not be set up: " + error.reason();
      return;
    }
  }
}

std::optional<ConstFieldView> LinearSolver::low_part() const {
  return state_->refinement.low_part();
}

}  // namespace linewise
