// The calls that are simulated, as a user's program makes them.
#pragma once

#include <linewise/framework/grid/field.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <string>

namespace linewise::scaling {

/// Poisson's equation between Dirichlet walls, on a square or a cube of cells.
struct Case {
  std::string method;  ///< one of the library's, or "transposes"
  int dimensions = 2;
  Index cells = 0;  ///< along each axis
  ProcessShape shape = {1, 1, 1};
  double tolerance = SolverOptions().tolerance;

  Problem problem() const;
  Counts block() const;
};

/// A solver that has been set up, and a random source. Its calls are collective.
class Call {
 public:
  Call(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
       const ProcessShape& shape);
  Call(MPI_Comm comm, const Case& chosen);

  /// `EllipticSolver::solve(source, solution)`, which loads, solves, checks and stores. The peer
  /// only solves, and multigrid makes one cycle; their result is empty.
  Result operator()();

  EllipticSolver& solver() { return solver_; }

 private:
  std::string method_;
  EllipticSolver solver_;
  Field source_;
  Field solution_;
};

}  // namespace linewise::scaling
