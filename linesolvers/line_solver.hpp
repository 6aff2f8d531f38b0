// The interface of every line solver, and the table that finds one by name.
#pragma once

#include <linewise/linesolvers/line_matrices.hpp>
#include <linewise/linesolvers/registry.hpp>
#include <linewise/linesolvers/row_split.hpp>

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace linewise {

/// How the dichotomy solvers sum across ranks.
enum class Exchange {
  dichotomy,  ///< levels of sum-reductions onto the middle rank of each range
  scan,       ///< a prefix scan, which a line leaves once its weight is below round-off
  tuned       ///< whichever is faster on this communicator, timed in set-up
};

/// The choices that a line solver is made with, alike on all ranks.
struct LineOptions {
  Exchange exchange = Exchange::scan;
  /// Spend one small reduction a solve, so that a view of the wrong size on one rank is an error on
  /// all. Without it that rank alone throws, and the others wait for it; and lines that need no
  /// checks then take no reduction at all, as with `check_solutions` off, if there are several
  /// ranks.
  bool agree_on_views = true;
  /// Make it an error if a solution overflows or cannot be found, for one more small reduction.
  /// Without it `solve` throws nothing about a solution: such a line keeps the best finite iterate,
  /// or else numbers that are not finite, for the caller to judge. Nor is the size of a right-hand
  /// side looked at if its line needs no checks, so a solution below 1e-290 may lose digits.
  bool check_solutions = true;
};

/// What the last factoring and the last solve found. It is the same on every rank.
struct LineDiagnostics {
  bool dominant = true;     ///< whether every matrix is diagonally dominant
  double growth_bound = 1;  ///< the a-priori bound on the growth of rounding errors
  int refinements = 0;      ///< steps of iterative refinement in the last solve
  bool pivoted = false;     ///< whether the last solve fell back to the pivoting path
  /// For a line whose row sums are all zero, the constant that the last solve took from its
  /// right-hand side, at [line + lines * plane]. Empty if the batch has no such line.
  std::span<const double> removed_constants = {};
};

/// Solves a batch of tridiagonal systems whose rows are split over ranks. Every call is
/// collective, and an error is thrown on all ranks.
class LineSolver {
 public:
  virtual ~LineSolver() = default;

  /// Does all the work that depends on the matrices alone, and keeps no pointer to them. Call it
  /// again when they change: a batch of the same kind and size reuses the storage. Where
  /// dichotomy-toeplitz sends no message, a lack of memory is thrown on all ranks by the next
  /// solve; without `agree_on_views` it is thrown here, on this rank alone.
  virtual void factor(const LineMatrices& matrices) = 0;

  /// Replaces the right-hand sides with the solutions, and allocates nothing. A line whose row
  /// sums are all zero loses the constant that makes it solvable, and gets a solution of mean 0.
  /// The built-in solvers throw InputError if a finite right-hand side has a solution that
  /// overflows.
  virtual void solve(LineView values) = 0;

  virtual LineDiagnostics diagnostics() const { return {}; }

  /// `factor` and `solve` in one call, for matrices that serve one solve. It leaves the matrices as
  /// they were, and no factors: the next `solve` needs a `factor` first. The built-in solvers
  /// eliminate and solve in panels that stay in cache, which takes less time and memory.
  virtual void solve_once(const LineMatrices& matrices, LineView values) {
    factor(matrices);
    solve(values);
  }
};

using LineSolverFactory =
    std::function<std::unique_ptr<LineSolver>(const RowSplit&, const LineOptions&)>;

/// A row of the table of line solvers.
struct LineSolverEntry {
  std::string name;
  std::string description;
  LineSolverFactory create;
  bool toeplitz_only = false;  ///< whether all rows but the first and the last must be equal
};

using LineSolverRegistry = Registry<LineSolverEntry>;

/// The line solvers that come with linewise.
LineSolverRegistry builtin_line_solvers();

/// One of those, by its name. "auto" chooses at each `factor`: dichotomy-toeplitz if no coefficient
/// varies by row, and else dichotomy-general. Throws InputError for an unknown name. It sends
/// no message, so a lack of memory is thrown on this rank alone unless it is called `collectively`.
std::unique_ptr<LineSolver> make_line_solver(const RowSplit& split, std::string_view name = "auto",
                                             const LineOptions& options = {});

}  // namespace linewise
