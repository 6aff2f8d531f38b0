// A batch of whole systems that every rank knows, and the means to check a solver on its share.
#pragma once

#include <linewise/linesolvers/line_solver.hpp>

#include <deque>
#include <functional>
#include <random>
#include <string>
#include <vector>

namespace linewise::test {

using Random = std::mt19937_64;

inline double uniform(Random& random, double low, double high) {
  return std::uniform_real_distribution(low, high)(random);
}
inline Index pick(Random& random, Index low, Index high) {
  return std::uniform_int_distribution(low, high)(random);
}

/// One whole matrix. On an open line, lower[0] and the last upper are zero.
struct Tridiagonal {
  std::vector<long double> lower;
  std::vector<long double> diagonal;
  std::vector<long double> upper;
  bool singular = false;  ///< whether the row sums are all zero
};

/// max |f - A x| / max (|A| |x| + |f|), where f is `rhs` less `constant`.
double backward_error(const Tridiagonal& matrix, const std::vector<double>& x,
                      const std::vector<double>& rhs, double constant);

/// A number for each row, line and plane, and the extents that it depends on.
struct Formula {
  std::function<double(Index row, Index line, Index plane)> at;
  bool by_row = false;
  bool by_line = false;
  bool by_plane = false;

  Formula(double constant = 0) : at([constant](Index, Index, Index) { return constant; }) {}
  Formula(std::function<double(Index, Index, Index)> function, bool row, bool line, bool plane)
      : at(std::move(function)), by_row(row), by_line(line), by_plane(plane) {}
};

struct RowFormulas {
  Formula lower;
  Formula centre;
  Formula upper;
};

struct Problem {
  Index rows = 1;
  Index lines = 1;
  Index planes = 1;
  Centre centre = Centre::diagonal;
  RowFormulas inner = {};
  std::optional<RowFormulas> first_row = {};
  std::optional<RowFormulas> last_row = {};
  std::vector<std::pair<Formula, Formula>> shifts = {};
  bool periodic = false;
  bool rows_collide = false;  ///< whether those of the right-hand sides lie whole pages apart

  Tridiagonal matrix(Index line, Index plane) const;
};

/// One rank's share of a problem, in arrays whose layouts `random` chooses.
class Share {
 public:
  Share(const Problem& problem, const RowSplit& split, Random& random);

  const LineMatrices& matrices() const { return matrices_; }

  /// A new array for the right-hand sides, with gaps between its entries that hold `gap`.
  LineView allocate(bool by_row, bool by_line, bool by_plane);
  /// The same with the lines side by side, and the rows all but a whole number of pages apart.
  LineView allocate_colliding();
  const std::deque<std::vector<double>>& arrays() const { return arrays_; }
  static constexpr double gap = -7e77;
  /// The numbers of the last array that still hold `gap`, and those that should.
  std::pair<Index, Index> gaps() const;

 private:
  Coefficient sample(const Formula& formula);
  RowCoefficients sample(const RowFormulas& formulas);

  const Problem& problem_;
  RowSplit split_;
  Random& random_;
  std::deque<std::vector<double>> arrays_;
  LineMatrices matrices_;
};

/// What a solver made of a problem.
struct Outcome {
  std::vector<std::vector<double>> rhs;  ///< whole lines, at [line + lines * plane]
  std::vector<std::vector<double>> solutions;
  std::vector<double> constants;
  LineDiagnostics diagnostics;
  double backward_error = 0;  ///< the worst of any line
};

/// Solves twice for random right-hand sides, and then for complex ones. Expects the same bits both
/// times, no allocation, and nothing written beside the view. All ranks bring `random` in the same
/// state.
Outcome solve_factored(LineSolver& solver, const Problem& problem, const RowSplit& split,
                       Random& random);

/// The real solves by `solve_once`, which may allocate, and must leave the matrices as they were.
Outcome solve_once(LineSolver& solver, const Problem& problem, const RowSplit& split,
                   Random& random);

/// Factors first.
Outcome solve(LineSolver& solver, const Problem& problem, const RowSplit& split, Random& random);

/// The worst distance from a dense, pivoted long-double solve, relative to the solution.
double forward_error(const Problem& problem, const Outcome& outcome);

/// For a small matrix of small integers: whether it is regular, but for zero row sums.
bool is_solvable(const Tridiagonal& matrix);

RowSplit even_split(MPI_Comm comm, Index rows);
/// Often leaves ranks with one row or none.
RowSplit random_split(MPI_Comm comm, Index rows, Random& random);

/// Calls `body` for every registered line solver with every exchange that it has.
void for_each_solver(const std::function<void(const LineSolverEntry&, const LineOptions&)>& body);

}  // namespace linewise::test
