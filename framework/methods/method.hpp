// The interface of every method for A u = f, and the table that finds one by name.
#pragma once

#include <linewise/framework/discrete/discrete_operator.hpp>
#include <linewise/framework/methods/coarsening.hpp>
#include <linewise/framework/methods/options.hpp>
#include <linewise/framework/methods/smoother.hpp>

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace linewise {

/// When one call of a method may stop.
struct Goal {
  double tolerance = 1e-8;  ///< for the residual, relative to the right-hand side of this call
  int max_iterations = 200;
};

/// Why a method or a solve stopped.
enum class Status {
  converged,       ///< the residual meets the tolerance, and the estimated errors 100 times that
  round_off,       ///< rounding keeps one of them above it, and the errors are at most 1e-2
  max_iterations,  ///< the iterations ran out
  stagnated,
  diverged,
  inaccurate,  ///< the residual is small, but an estimated error stays above 1e-2
  unverified   ///< a direct solve that `verify = false` has left unchecked; it counts as converged
};

/// The name of the enumerator: "converged", "round_off" and so on.
std::string to_string(Status status);

/// What one call of a method did.
struct History {
  Status status = Status::converged;
  int iterations = 0;  ///< 0 for a direct method; the largest over the harmonics for a Fourier one
  std::vector<double> residuals = {};  ///< relative, after each iteration at which they are known
  std::vector<int> harmonic_iterations = {};
  /// The largest error over the largest entry of u, rounding included, if the method can bound it.
  double relative_error = std::numeric_limits<double>::infinity();
};

/// The names of the smoother and the coarsening of multigrid's finest level.
struct MultigridParts {
  std::string smoother;
  std::string coarsening;
};

/// Every call is collective. A LinearSolver checks what a method returns, and refines it.
class Method {
 public:
  virtual ~Method() = default;

  /// Does all the work that depends on the operator alone. A second call reuses the storage.
  virtual void set_up() = 0;

  /// Solves A u = f from u = 0, and allocates nothing; `u` may be `f`. If A is singular, f has sum
  /// 0, and u is any solution of A u = f - c * volume, for the c with which there is one (0 if A is
  /// symmetric). The history stays valid until the next call.
  virtual const History& solve(ConstFieldView f, FieldView u, const Goal& goal) = 0;

  /// u = M f for a fixed linear M near the inverse of A: one cycle, for multigrid. The first call
  /// may repeat the set-up, if `solve` could do with less precision.
  virtual void precondition(ConstFieldView f, FieldView u) { solve(f, u, Goal{}); }

  /// A few words on how the method works on this operator, after set_up.
  virtual std::string remark() const { return {}; }

  /// The operator has new coefficients, and the same properties. Sets up for them in the storage
  /// that there is; or returns false on all ranks, and a new method is made.
  virtual bool update() { return false; }

  /// What a method with cycles has chosen from the coefficients, after set_up.
  virtual std::optional<MultigridParts> parts() const { return std::nullopt; }
};

/// The ranks that a method is to run on.
struct RankRequest {
  int ranks = 1;
  std::optional<ProcessShape> shape = {};  ///< if the user has fixed it
};

/// The lines that a method would solve.
enum class LineStructure {
  toeplitz,  ///< every line is Toeplitz but for its end rows
  general,   ///< some line is not, so a Toeplitz solver is refused
  mixed      ///< a Toeplitz solver gets the lines that it can take, and a general one the rest
};

/// How a method would run.
struct MethodPlan {
  ProcessShape process_grid = {1, 1, 1};
  LineStructure lines = LineStructure::general;
  std::string why_not_toeplitz = {};  ///< a clause: "the lines along y are stretched"
  double bytes_per_unknown = 0;       ///< the method's own storage, beside A, f and u
  bool direct = false;                ///< exact but for rounding, so that a guess saves nothing
};

/// Why a method cannot run, as a clause: "it needs a separable operator, and ...".
struct Refusal {
  std::string reason;
};

namespace detail {
inline constexpr std::string_view point_smoother = "gauss-seidel";
inline constexpr std::string_view slab_smoother = "zebra";
inline constexpr std::string_view full_coarsening = "full";
inline constexpr std::string_view slab_coarsening = "semicoarsening";
}  // namespace detail

/// What a method is built from. Its parts have been chosen: `options` holds no "auto" for them,
/// but for a smoother that multigrid is to choose level by level.
struct MethodSetting {
  std::shared_ptr<const DiscreteOperator> matrix;
  SolverOptions options;
  LineSolverEntry line_solver;
  LineSolverEntry general_line_solver;  ///< `line_solver`, unless that is for Toeplitz lines only
  SmootherEntry smoother = builtin_smoothers().at(detail::slab_smoother);  ///< for multigrid
  CoarseningEntry coarsening = builtin_coarsenings().at(detail::slab_coarsening);
};

/// A row of the table of methods.
struct MethodEntry {
  std::string name;
  std::string description;
  /// Needs no communication, and O(n) work and storage for n points along an axis.
  std::function<std::variant<MethodPlan, Refusal>(const OperatorOutline&, const RankRequest&,
                                                  const SolverOptions&)>
      plan;
  /// Collective. The operator is distributed over a process grid that `plan` accepts.
  std::function<std::unique_ptr<Method>(const MethodSetting&)> create;
  /// Whether it solves smaller problems, which rounding can make singular where the operator is
  /// not. If its set-up then breaks down, "auto" goes on to another method.
  bool has_subproblems = false;
  /// Whether it relies on `OperatorOutline::extrusion`, which an update must then find again.
  bool needs_extrusion = false;
};

using MethodRegistry = Registry<MethodEntry>;

/// The methods that come with linewise, fastest first: "auto" takes the first that applies.
MethodRegistry builtin_methods();

}  // namespace linewise
