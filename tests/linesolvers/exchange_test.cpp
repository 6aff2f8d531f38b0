// Lines on which an exchange could lose accuracy that the local passes keep.
#include <gtest/gtest.h>

#include <cmath>

#include "linesolvers/problem.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

// Solves for the right-hand side of `solution`. Returns the backward error.
double backward_error_for(const Problem& problem, const std::function<double(Index)>& solution,
                          const LineSolverEntry& entry, const LineOptions& options, MPI_Comm comm) {
  const Index n = problem.rows;
  const Tridiagonal matrix = problem.matrix(0, 0);
  std::vector<double> rhs(n);
  for (Index i = 0; i < n; ++i) {
    rhs[i] = static_cast<double>(matrix.lower[i] * solution((i + n - 1) % n) +
                                 matrix.diagonal[i] * solution(i) +
                                 matrix.upper[i] * solution((i + 1) % n));
  }
  const RowSplit split = even_split(comm, n);
  Random random(1);
  const Share share(problem, split, random);
  const std::unique_ptr<LineSolver> solver = entry.create(split, options);
  solver->factor(share.matrices());
  std::vector<double> x(n);
  std::copy_n(rhs.begin() + split.first_row(), split.local_rows(), x.begin() + split.first_row());
  solver->solve({.data = x.data() + split.first_row(), .rows = {split.local_rows(), 1}});
  MPI_Allreduce(MPI_IN_PLACE, x.data(), static_cast<int>(n), MPI_DOUBLE, MPI_SUM, comm);
  return backward_error(matrix, x, rhs, 0);
}

// What each rank's sources would cause alone is 1e10 times the solution.
TEST(Exchange, NearlySingularLineWithBalancedSourcesKeepsASmallResidual) {
  constexpr double shift = 1e-12;
  const Problem periodic{
      .rows = 60, .centre = Centre::row_sum, .inner = {-1.0, shift, -1.0}, .periodic = true};
  Problem neumann = periodic;
  neumann.periodic = false;
  neumann.first_row = RowFormulas{0.0, shift, -1.0};
  neumann.last_row = RowFormulas{-1.0, shift, 0.0};
  const auto rough = [](Index i) { return std::sin(1.0 + i * i); };
  on_ranks({2, 5, 7}, [&](MPI_Comm comm) {
    for_each_solver([&](const LineSolverEntry& entry, const LineOptions& options) {
      EXPECT_LT(backward_error_for(neumann, rough, entry, options, comm), 1e-14);
      EXPECT_LT(backward_error_for(periodic, rough, entry, options, comm), 1e-14);
    });
  });
}

// A step at one end fades over the ranks, and crosses the threshold of the scan at every distance.
TEST(Exchange, DroppedLinesLoseNothing) {
  const auto step = [](Index i) { return i < 3 ? 1 + 0.1 * i : 1e-3; };
  on_ranks({7}, [&](MPI_Comm comm) {
    for_each_solver([&](const LineSolverEntry& entry, const LineOptions& options) {
      for (const double shift : {0.3, 1.0, 3.0, 10.0, 100.0}) {
        const Problem drift{.rows = 56, .centre = Centre::row_sum, .inner = {-1.5, shift, -0.5}};
        EXPECT_LT(backward_error_for(drift, step, entry, options, comm), 1e-15);
      }
    });
  });
}

}  // namespace
}  // namespace linewise::test
