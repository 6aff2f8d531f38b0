// 200 elliptic solvers fit into the communicators of MPICH, beside one of the caller's for each.
#include <linewise/operators/elliptic_solver.hpp>

#include <gtest/gtest.h>

#include <deque>
#include <vector>

#include "communicators/census.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

constexpr int solvers_at_once = 200;

// The scheme is exact for its solution, `scale` x (1 - x).
Problem parabola(const std::vector<Index>& cells, double scale) {
  std::vector<GridAxis> axes;
  axes.reserve(cells.size());
  for (const Index count : cells) axes.push_back({.cells = count});
  return {Grid(axes),
          {.source = 2 * scale},
          {.all = Neumann{}, .sides = {.min = {Dirichlet{}}, .max = {Dirichlet{}}}}};
}

void expect_parabola(EllipticSolver& solver, double scale) {
  EXPECT_TRUE(solver.solve().converged());
  const Values exact = [scale](double x, double, double) { return scale * x * (1 - x); };
  EXPECT_LT(solver.error_against(exact).max, 1e-6 * scale);
}

// Returns how many communicators a second solver adds.
int cost_of_another(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
                    const ProcessShape& shape) {
  const int before = live_communicators();
  int cost = 0;
  {
    EllipticSolver first(CallersCommunicator(comm).handle, problem, options, {shape});
    expect_parabola(first, 1);
    const int with_one = live_communicators();
    EllipticSolver second(CallersCommunicator(comm).handle, problem, options, {shape});
    expect_parabola(second, 1);
    cost = live_communicators() - with_one;
  }
  EXPECT_EQ(live_communicators(), before);
  return cost;
}

class CommunicatorsOf : public testing::TestWithParam<std::string> {};

TEST_P(CommunicatorsOf, AMethod) {
  const bool transforms_z = GetParam().starts_with("fourier");
  const bool is_flat = GetParam() == "adi";
  const Problem problem = is_flat ? parabola({12, 9}, 1) : parabola({12, 9, 5}, 1);
  const SolverOptions options{.method = GetParam()};
  const ProcessShape shape =
      is_flat || transforms_z ? ProcessShape{2, 4, 1} : ProcessShape{2, 2, 2};
  on_ranks({8}, [&](MPI_Comm comm) {
    EXPECT_EQ(cost_of_another(comm, problem, options, shape), 1);
    const ThreadLevel threads(MPI_THREAD_MULTIPLE);
    EXPECT_LE(solvers_at_once * (1 + cost_of_another(comm, problem, options, shape)),
              communicators_of_mpich);
  });
}

INSTANTIATE_TEST_SUITE_P(Builtin, CommunicatorsOf, testing::ValuesIn(builtin_methods().names()));

TEST(Communicators, Serve200SolversInAnyOrder) {
  on_ranks({2}, [](MPI_Comm comm) {
    const int before = live_communicators();
    const std::vector<std::string> methods = builtin_methods().names();
    std::deque<CallersCommunicator> callers;
    std::deque<EllipticSolver> solvers;
    for (int n = 0; n < solvers_at_once; ++n) {
      const SolverOptions options{.method = methods[n % methods.size()]};
      const bool is_flat = options.method == "adi";
      solvers.emplace_back(callers.emplace_back(comm).handle,
                           is_flat ? parabola({4, 3}, n + 1) : parabola({4, 3, 2}, n + 1), options);
    }
    EXPECT_EQ(live_communicators(), before + 2 * solvers_at_once + 1);
    callers.clear();
    for (int turn = 0; turn < solvers_at_once; ++turn) {
      const int n = turn * 77 % solvers_at_once;
      EllipticSolver last_use = std::move(solvers[n]);
      expect_parabola(last_use, n + 1);
    }
    EXPECT_EQ(live_communicators(), before);
  });
}

}  // namespace
}  // namespace linewise::test
