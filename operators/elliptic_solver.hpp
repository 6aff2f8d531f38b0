// From a grid, an equation and boundary conditions to a solution. This is the one header that most
// programs need. An InputError names its subject as a deck would: "equation.conductivity.x",
// "boundary.y_max" (always a side), "solver.method".
#pragma once

#include <linewise/framework/methods/linear_solver.hpp>
#include <linewise/operators/boundary.hpp>
#include <linewise/operators/equation.hpp>
#include <linewise/operators/grid.hpp>
#include <linewise/operators/new_coefficients.hpp>
#include <linewise/operators/regions.hpp>

#include <memory>
#include <optional>
#include <vector>

namespace linewise {

/// The whole problem, alike on all ranks.
struct Problem {
  Grid grid;
  Equation equation = {};
  Boundary boundary = {};
  std::vector<Region> regions = {};
};

/// How the points of the grid are dealt to the ranks. What is left empty, linewise chooses.
struct Decomposition {
  /// The ranks along each axis.
  std::optional<ProcessShape> process_grid = {};
  /// This rank's place in `process_grid`; by default the first axis is the fastest.
  std::optional<PerAxis<int>> coordinates = {};
  /// This rank's count of points along each axis, the boundary included; needs `process_grid`.
  std::optional<Counts> local_points = {};
};

/// The tables in which names are looked up. Add to them to plug in parts of your own.
struct Tables {
  OperatorRegistry operators = builtin_operators();
  SolverTables solvers = {};
};

/// How a problem would be solved.
struct Plan {
  Lattice unknowns;
  MethodChoice choice;
  Index most_unknowns_on_a_rank = 0;
  double bytes = 0;  ///< an estimate of the solver's storage, summed over the ranks
};

/// Collective on `comm`, which need not have `ranks.ranks` ranks. Checks the problem and chooses
/// the method, and stores nothing of the size of the grid. Throws InputError if a rank's unknowns
/// would outnumber Tpetra's local indices.
Plan plan(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
          const RankRequest& ranks, const Tables& tables = {});

/// The distance from a reference; on each floating part, after the means are matched.
struct ErrorNorms {
  double max = 0;
  double l2 = 0;  ///< the volume-weighted root mean square
};

class TpetraSystem;

/// A Tpetra::MultiVector or Tpetra::Vector. It is described and not named, since Tpetra's headers
/// would add seconds to the compilation of every file that includes this one.
template <class Vectors>
concept TpetraVectors = requires(const Vectors& vectors) {
  vectors.getMap();
};

/// Set up once, solve many times. Every call but the plain getters is collective. Views hold this
/// rank's `block()` of points, with any strides.
class EllipticSolver {
 public:
  /// Discretises the problem, sets up the method, and loads the source and the boundary data.
  EllipticSolver(MPI_Comm comm, const Problem& problem, const SolverOptions& options = {},
                 const Decomposition& decomposition = {});
  /// The same, with tables of your own.
  EllipticSolver(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                 const Decomposition& decomposition, const Tables& tables);
  EllipticSolver(EllipticSolver&&) noexcept;
  EllipticSolver& operator=(EllipticSolver&&) noexcept;
  ~EllipticSolver();

  /// This rank's points, in the indices of an array of `grid.points()` entries.
  const Box& block() const;

  /// Samples the source and the boundary data again: their functions may depend on the time.
  void load();
  /// The same, with `source` in place of the equation's.
  void load(ConstFieldView source);

  /// Changes coefficients that the equation's operator takes. The source, the boundary data and the
  /// solution stay, so the next solve may start from Start::previous. If a value is refused, no
  /// solve is possible until an update has replaced it.
  void update(const NewCoefficients& changes);

  /// Sets the solution that Start::previous begins from, and whose integral a singular problem in
  /// the conservative form keeps. Errors name "solver.initial_guess".
  void set_initial_guess(const Values& guess);

  /// Solves for what was loaded last, and keeps the solution.
  const Result& solve(Start start = Start::zero);

  /// One time step: load(source), solve(start), copy_solution(solution), but quicker, since a
  /// direct method reads and writes the arrays on its way. The two may be one array.
  /// The previous solution is the one that the solver keeps: `solution` is not read.
  const Result& solve(ConstFieldView source, FieldView solution, Start start = Start::zero);

  /// Solves A u = f for each column, and returns a result for each. Include
  /// <linewise/operators/tpetra.hpp> to call it: that header says what the entries mean, and which
  /// maps are taken. With Start::previous, `u` holds the guesses.
  template <TpetraVectors RightHandSides, TpetraVectors Solutions>
  const std::vector<Result>& solve(const RightHandSides& f, Solutions& u,
                                   Start start = Start::zero);

  /// The solver's map, vectors and operators; see <linewise/operators/tpetra.hpp>. The first call
  /// starts Kokkos, unless the program has, and from then on the solver must not outlive Kokkos.
  TpetraSystem& tpetra();

  /// Fills every point of the block: Dirichlet points and the repeat of a periodic axis too. An
  /// inactive point gets NaN.
  void copy_solution(FieldView solution) const;

  /// Over all points but the inactive ones. Errors name "reference.solution".
  ErrorNorms error_against(const Values& reference) const;

  /// The integral of k du/dn over each side; in the conservative form, of k du/dn - (v . n) u.
  PerSide<double> boundary_flux() const;

  /// For each of the problem's regions, what flows from it into the rest; 0 for an inactive one.
  std::vector<double> region_flux() const;

  /// The wall-clock seconds that this rank spent on discretising and on the last load.
  double assemble_seconds() const;

  /// The layer below: the method that was chosen, the discrete operator and its distribution.
  /// Where a Fourier method cannot transform the third axis on the process grid, that layer has one
  /// of the whole axes third; the `axis_names` of the operator's outline tell its order.
  LinearSolver& linear_solver();
  const LinearSolver& linear_solver() const;

 private:
  friend class TpetraSystem;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace linewise
