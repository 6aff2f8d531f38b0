// Solves A u = f for a discrete operator: chooses the method, runs it, and checks its answer.
#pragma once

#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/methods/method.hpp>

#include <memory>
#include <string>
#include <vector>

namespace linewise {

namespace detail {
struct Load;
}  // namespace detail

/// The tables in which names are looked up. Add to them to plug in parts of your own.
struct SolverTables {
  LineSolverRegistry line_solvers = builtin_line_solvers();
  MethodRegistry methods = builtin_methods();
  SmootherRegistry smoothers = builtin_smoothers();
  CoarseningRegistry coarsenings = builtin_coarsenings();
};

/// A method and a line solver that can serve an operator.
struct MethodChoice {
  std::string method;
  std::string line_solver;
  std::string why;  ///< the reason for the choice, if the method was "auto"
  MethodPlan plan;
  std::string smoother = {};    ///< empty unless the method is one of multigrid
  std::string coarsening = {};  ///< likewise
};

/// Resolves "auto", with no communication. Throws InputError, with the reason and a name that
/// would serve, if the method or the line solver that `options` names cannot.
MethodChoice choose_method(const OperatorOutline& outline, const RankRequest& ranks,
                           const SolverOptions& options, const SolverTables& tables = {});

/// What a solve starts from.
enum class Start { zero, previous };

/// Wall-clock seconds on this rank.
struct SolveSeconds {
  double setup = 0;   ///< the last set-up
  double solve = 0;   ///< the method
  double verify = 0;  ///< recomputing the residual, and estimating the errors
};

/// The outcome of a solve. All but `seconds` is the same on every rank.
struct Result {
  Status status = Status::converged;
  int iterations = 0;
  int refinements = 0;  ///< further calls of the method, on the residual of the first
  /// The relative residual at the start, then after each iteration at which it is known.
  std::vector<double> residual_history = {};
  std::vector<int> harmonic_iterations = {};
  double relative_residual = 0;
  double backward_error = 0;
  double source_shift = 0;  ///< the constant taken from the source of a singular problem
  /// The 2-norm of that part of the source, over the 2-norm of the whole.
  double relative_source_shift = 0;
  SolveSeconds seconds = {};
  /// The largest distance from the exact solution of the discrete equations, over its range.
  double error_estimate = 0;
  /// Empty unless the solve has converged with an estimated error above 1e-4: the digits that hold.
  std::string warning = {};
  /// For each side, the distance of its flux from that of the exact solution, in the same units.
  /// All 0 from a LinearSolver, which knows no sides.
  PerSide<double> flux_error_estimate = {};
  /// Empty unless the solve has a warning or has not converged: what to change.
  std::string advice = {};
  /// Empty unless "auto" has given up its first choice, in this solve or an earlier one: what
  /// failed, and what took its place.
  std::string fallback = {};
  /// The unknowns that have no equation, since nothing conducts to them. There u is NaN.
  Index inactive_points = 0;
  /// The connected parts with no fixed value and no reaction. Each has its own shift, and mean 0;
  /// `source_shift` is the shift of largest magnitude.
  Index floating_parts = 0;
  /// As `flux_error_estimate`, for each of the problem's regions. Empty from a LinearSolver.
  std::vector<double> region_flux_error_estimate = {};

  bool converged() const {
    return status == Status::converged || status == Status::round_off ||
           status == Status::unverified;
  }
};

/// Every call is collective.
class LinearSolver {
 public:
  /// Chooses a method for the operator as it is distributed, and sets it up.
  LinearSolver(const std::shared_ptr<const DiscreteOperator>& matrix, const SolverOptions& options);
  /// The same, with tables of your own.
  LinearSolver(std::shared_ptr<const DiscreteOperator> matrix, const SolverOptions& options,
               const SolverTables& tables);

  LinearSolver(LinearSolver&&) noexcept;
  LinearSolver& operator=(LinearSolver&&) noexcept;
  ~LinearSolver();

  /// Repeats the set-up in the same storage, for timing it.
  void set_up();

  /// Follows a change of coefficients. If `matrix` is the same operator, updated in place, the
  /// solver keeps its storage, and so does the method if it is still the choice. A method that
  /// "auto" has fallen back to is kept as long as it applies.
  void update(const std::shared_ptr<const DiscreteOperator>& matrix);

  /// `f` and `u` are distinct, packed blocks. The solution of a singular problem has a
  /// volume-weighted mean of 0. Where the options say "auto" and the solve fails, it sets up the
  /// next choice, and keeps that. Otherwise it allocates nothing, but for what Belos does.
  const Result& solve(ConstFieldView f, FieldView u, Start start = Start::zero);

  /// For the layer above: the same with the values of the sides, and what the last solution lost
  /// when it was rounded to doubles, if the solve kept that.
  Result& solve_load(const detail::Load& load, FieldView u, Start start);
  std::optional<ConstFieldView> low_part() const;

  const MethodChoice& choice() const { return choice_; }
  const std::shared_ptr<const DiscreteOperator>& matrix() const { return matrix_; }
  const std::shared_ptr<Method>& method() const { return method_; }

 private:
  struct State;

  const Communicator& ranks() const;
  void solve_in_full(const detail::Load& load, FieldView u, Start start, bool has_solution);
  void adopt(const SolverOptions& given);
  void adopt_or_next(const SolverOptions& options);
  void fall_back(const SolverOptions& next, const std::string& failure);

  std::shared_ptr<const DiscreteOperator> matrix_;
  MethodChoice choice_;
  std::shared_ptr<Method> method_;
  std::unique_ptr<State> state_;
  Result result_;
};

}  // namespace linewise
