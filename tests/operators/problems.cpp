#include "operators/problems.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace linewise::test {

Problem unit_problem(const std::vector<Index>& cells, Layout layout) {
  std::vector<GridAxis> axes;
  axes.reserve(cells.size());
  for (const Index count : cells) axes.push_back({.cells = count});
  return {Grid(axes, layout), {.source = 1.0}, {.all = Dirichlet{}}};
}

std::vector<double> gather(MPI_Comm comm, const EllipticSolver& solver, const Grid& grid) {
  std::vector<double> all(product(grid.points()));
  solver.copy_solution(FieldView::packed(all.data(), grid.points()).part(solver.block()));
  MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM, comm);
  return all;
}

std::vector<double> solve(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                          const Decomposition& decomposition) {
  EllipticSolver solver(comm, problem, options, decomposition);
  const Result& result = solver.solve();
  EXPECT_TRUE(result.converged()) << "residual " << result.relative_residual;
  return gather(comm, solver, problem.grid);
}

double relative_distance(const std::vector<double>& found, const std::vector<double>& expected) {
  double difference = 0;
  double size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (std::isnan(found.at(i) - expected[i])) return HUGE_VAL;
    difference = std::max(difference, std::abs(found[i] - expected[i]));
    size = std::max(size, std::abs(expected[i]));
  }
  return difference == 0 ? 0 : difference / size;
}

}  // namespace linewise::test
