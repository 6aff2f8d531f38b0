// The separable methods on every kind of problem that they take. One bare call of a method must
// meet its goal: the refinement that follows in a full solve would hide a wrong coefficient.
#include <linewise/framework/separable/route.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/separable/problems.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

std::string adi_for(const Problem& problem) {
  return problem.grid.dimensions() == 2 ? "adi" : "fourier-adi";
}

void expect_one_call_solves(MPI_Comm comm, const Problem& problem, const std::string& method) {
  SCOPED_TRACE(method);
  EllipticSolver solver(comm, problem, {.method = method});
  for (const double tolerance : {1e-3, 1e-10}) {
    EXPECT_LE(residual_of_one_call(*solver.linear_solver().matrix(),
                                   *solver.linear_solver().method(), {tolerance}),
              method == "separation" ? 1e-10 : tolerance);
  }
}

void expect_both_solve(MPI_Comm comm, const Problem& problem) {
  expect_one_call_solves(comm, problem, "separation");
  expect_one_call_solves(comm, problem, adi_for(problem));
}

TEST(SeparableMethods, TakeEveryPairOfSidesInEitherLayoutAtAnySize) {
  const std::vector<std::pair<Condition, Condition>> pairs{{dirichlet, dirichlet},
                                                           {dirichlet, neumann},
                                                           {neumann, dirichlet},
                                                           {neumann, neumann},
                                                           {periodic, periodic}};
  const std::vector<std::vector<Index>> sizes{{1, 1},  {1, 5},    {2, 3},    {3, 2},   {7, 1},
                                              {31, 8}, {2, 1, 3}, {5, 3, 1}, {4, 7, 2}};
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (std::size_t number = 0; number < 50 * sizes.size(); ++number) {
      if (test::size_of(comm) > 1 && number % 7 != 0) continue;
      SCOPED_TRACE(number);
      std::vector<GridAxis> axes;
      for (const Index cells : sizes[number / 50]) axes.push_back(uniform(cells));
      Problem problem{Grid(axes, number / 25 % 2 == 0 ? Layout::vertex : Layout::cell)};
      const PerAxis<std::size_t> kind{number % 5, number / 5 % 5,
                                      (2 * number + 4 * (number / 5)) % 5};
      bool has_unknowns = true;
      for (const Axis axis : axes_of(problem.grid.dimensions())) {
        has_unknowns &= kind[axis] != 0 || problem.grid.points()[axis] != 2 ||
                        problem.grid.layout() == Layout::cell;
        problem.boundary.sides.min[axis] = pairs[kind[axis]].first;
        problem.boundary.sides.max[axis] = pairs[kind[axis]].second;
      }
      if (has_unknowns) expect_both_solve(comm, problem);
    }
  });
}

TEST(SeparableMethods, TakeOneAxisThatHasNoTransform) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for (const int dimensions : {2, 3}) {
      for (const Axis axis : axes_of(dimensions)) {
        const Layout layout = axis == Axis::second ? Layout::cell : Layout::vertex;
        std::vector<GridAxis> axes{uniform(9), uniform(12), uniform(5)};
        axes.resize(dimensions);
        const Grid even(axes, layout);
        axes[static_cast<int>(axis)] = stretched(11);
        PerAxis<std::optional<Condition>> robin_axis;
        robin_axis[axis] = robin;
        PerAxis<Values> velocity;
        velocity[axis] = of(axis, slope);
        int number = 0;
        for (const Problem& problem :
             std::vector<Problem>{{Grid(axes, layout), {}, {dirichlet}},
                                  {Grid(axes, layout), {}, {periodic}},
                                  {even, {}, {neumann, robin_axis}},
                                  {even, diffusion(of(axis, layers)), {neumann}},
                                  {even, helmholtz(of(axis, slope)), {periodic}},
                                  {even, convection(velocity), {dirichlet}},
                                  {even, convection(velocity), {neumann}}}) {
          SCOPED_TRACE(testing::Message() << dimensions << even.name(axis) << number++);
          expect_one_call_solves(comm, problem, "separation");
          if (axis != Axis::third) expect_one_call_solves(comm, problem, adi_for(problem));
        }
        expect_one_call_solves(comm, {even, convection(velocity), {periodic}}, "separation");
      }
    }
  });
}

TEST(SeparableMethods, TakeCylinders) {
  const GridAxis theta{.to = 2 * std::numbers::pi, .cells = 10};
  on_ranks({1, 6}, [&](MPI_Comm comm) {
    for (const Condition& outer : std::vector<Condition>{dirichlet, neumann}) {
      const Boundary round{outer, {.second = periodic}};
      expect_both_solve(
          comm,
          {Grid({uniform(13), uniform(6)}, Layout::vertex, Geometry::axisymmetric), {}, {outer}});
      expect_both_solve(
          comm, {Grid({uniform(13), theta}, Layout::cell, Geometry::cylindrical), {}, round});
      expect_both_solve(
          comm, {Grid({stretched(9), theta, uniform(14)}, Layout::cell, Geometry::cylindrical),
                 {},
                 round});
    }
  });
}

TEST(SeparableMethods, TakeNegativeReactions) {
  const Grid plane({uniform(20), uniform(17)});
  const Grid box({uniform(8), uniform(7), uniform(9)}, Layout::cell);
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (const Grid& grid : {plane, box}) {
      expect_both_solve(comm, {grid, helmholtz(-13.0), {dirichlet}});  // still definite
      expect_one_call_solves(comm, {grid, helmholtz(-170.0), {dirichlet}}, "separation");
      expect_one_call_solves(comm, {grid, helmholtz(-0.5), {neumann}}, "separation");
      expect_one_call_solves(comm, {grid, helmholtz(-50.0), {periodic}}, "separation");
    }
  });
}

TEST(Adi, TakesTwoAxesThatHaveNoTransform) {
  const Grid bent({stretched(14), stretched(19)}, Layout::cell);
  const Grid flat({uniform(24), uniform(19)});
  const Grid box({stretched(7), stretched(9), uniform(6)});
  const PerAxis<Values> crossed{of(Axis::first, layers), of(Axis::second, slope)};
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    int number = 0;
    for (const Problem& problem :
         std::vector<Problem>{{bent, {}, {robin}},
                              {bent, {}, {neumann}},
                              {bent, {}, {periodic}},
                              {bent, helmholtz(1e-3), {neumann}},
                              {flat, diffusion(crossed), {dirichlet}},
                              {flat, convection({60.0, -80.0}), {dirichlet}},
                              {flat, convection({3.0, of(Axis::second, slope)}), {neumann}},
                              {box, helmholtz(2.0), {robin, {.third = neumann}}},
                              {box, convection({3.0, -2.0}), {neumann}}}) {
      SCOPED_TRACE(number++);
      expect_one_call_solves(comm, problem, adi_for(problem));
    }
  });
}

const Equation wavy{
    .source = [](double x, double y, double z) { return std::exp(x - z) * std::cos(5 * x * y); }};

// The solution on this rank's block must be that of one rank, by separation with thomas.
void expect_same_solution(MPI_Comm comm, const Problem& problem, const Field& expected,
                          const SolverOptions& options, const ProcessShape& shape) {
  SCOPED_TRACE(options.method + " with " + options.line_solver);
  EllipticSolver solver(comm, problem, options, {shape});
  EXPECT_TRUE(solver.solve().converged());
  Field u(solver.block().count);
  solver.copy_solution(u.view());
  const ConstFieldView part = expected.view().part(solver.block());
  double difference = 0;
  for_each_index({{}, part.count}, [&](const Indices& at) {
    difference = std::max(difference, std::abs(u.view()[at] - part[at]));
  });
  EXPECT_LE(difference, 1e-9);
}

TEST(SeparableMethods, AgreeOnEveryProcessGridAndLineSolver) {
  for (const Problem& problem :
       std::vector<Problem>{{Grid({uniform(75), uniform(46)}), wavy, {dirichlet, {neumann}}},
                            {Grid({uniform(22), uniform(17), uniform(13)}), wavy, {dirichlet}}}) {
    EllipticSolver alone(MPI_COMM_SELF, problem, {"separation", "thomas"});
    alone.solve();
    Field expected(alone.block().count);
    alone.copy_solution(expected.view());
    for (const ProcessShape& shape :
         std::vector<ProcessShape>{{2, 1, 1}, {2, 2, 1}, {1, 6, 1}, {2, 3, 1}, {3, 2, 1}}) {
      on_ranks({shape.first * shape.second}, [&](MPI_Comm comm) {
        for (const std::string& lines : builtin_line_solvers().names()) {
          SolverOptions options{
              .method = adi_for(problem), .line_solver = lines, .tolerance = 1e-11};
          expect_same_solution(comm, problem, expected, options, shape);
          options.method = "separation";
          if (std::min(shape.first, shape.second) > 1) continue;
          expect_same_solution(comm, problem, expected, options, shape);
        }
      });
    }
  }
}

TEST(Adi, ReportsItsStepsAndStopsAtTheLimit) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem square{Grid({{.cells = 256}, {.cells = 256}}), wavy, {dirichlet}};
    std::vector<double> fractions;
    SolverOptions options{.method = "adi", .tolerance = 1e-6};
    options.on_progress = [&](const Progress& now) { fractions.push_back(*now.fraction_done); };
    EllipticSolver solver(comm, square, options);
    EXPECT_EQ(solver.solve().iterations, 18);
    EXPECT_EQ(fractions.size(), 18);
    EXPECT_EQ(fractions.back(), 1);

    // The nonzero spectrum between Neumann sides is all but that between Dirichlet sides.
    EllipticSolver singular(comm, {square.grid, wavy, {neumann}},
                            {.method = "adi", .tolerance = 1e-6});
    EXPECT_LE(singular.solve().iterations, 19);

    const Problem cube{Grid({uniform(16), uniform(16), uniform(16)}), wavy, {dirichlet}};
    EllipticSolver cut_short(comm, cube, {.method = "fourier-adi", .max_iterations = 7});
    const Result& result = cut_short.solve();
    EXPECT_EQ(result.status, Status::max_iterations);
    EXPECT_EQ(result.harmonic_iterations.size(), 15);
    EXPECT_EQ(result.harmonic_iterations.front(), 7);
    EXPECT_LT(result.harmonic_iterations.back(), 7);
  });
}

MethodChoice choice_for(const Problem& problem, const SolverOptions& options = {},
                        const RankRequest& ranks = {}) {
  return plan(MPI_COMM_SELF, problem, options, ranks).choice;
}

TEST(Separation, PutsItsLinesWhereTheyServeBest) {
  const auto grid_for = [](const std::vector<GridAxis>& axes) {
    return choice_for({Grid(axes), {}, {dirichlet}}, {}, {4}).plan.process_grid;
  };
  EXPECT_EQ(grid_for({uniform(64), uniform(64), uniform(64)}), (ProcessShape{1, 1, 4}));
  EXPECT_EQ(grid_for({uniform(64), stretched(64), uniform(64)}), (ProcessShape{1, 4, 1}));
  EXPECT_EQ(grid_for({uniform(4099), uniform(4096)}), (ProcessShape{4, 1, 1}));
  EXPECT_EQ(grid_for({uniform(1024), uniform(4)}), (ProcessShape{4, 1, 1}));
}

TEST(Separation, TakesSlabsUntilTheyAreTooThinAndThenPencils) {
  const Problem cube{Grid({uniform(512), uniform(512), uniform(512)}), {}, {dirichlet}};
  EXPECT_EQ(choice_for(cube, {}, {64}).plan.process_grid, (ProcessShape{1, 1, 64}));
  EXPECT_EQ(choice_for(cube, {}, {1024}).method, "separation");
  EXPECT_EQ(choice_for(cube, {}, {1024}).plan.process_grid, (ProcessShape{1, 64, 16}));
}

TEST(Separation, KeepsItsTransposesWithinANode) {
  for (const Index cells : {512, 1024, 2048}) {
    const Problem cube{Grid({uniform(cells), uniform(cells), uniform(cells)}), {}, {dirichlet}};
    EXPECT_EQ(choice_for(cube, {}, {4096}).plan.process_grid, (ProcessShape{1, 64, 64}));
  }
}

TEST(Separation, TransposesAmongTheRanksWhoseNumbersAreNear) {
  detail::RankLayout ranks = RankRequest{512, ProcessShape{1, 16, 32}};
  const auto cost_of_lines_along = [&](Axis axis) {
    return detail::cheapest_route({3, {512, 512, 512}}, ranks, {axis, {}, {1, 1, 1}}).cost;
  };
  EXPECT_LT(cost_of_lines_along(Axis::third), cost_of_lines_along(Axis::second));
  ranks.fastest_first = {Axis::third, Axis::second, Axis::first};
  EXPECT_GT(cost_of_lines_along(Axis::third), cost_of_lines_along(Axis::second));

  on_ranks({6}, [](MPI_Comm comm) {
    const auto is_third_faster = [&](const PerAxis<int>& place) {
      const detail::RankLayout found(ProcessGrid(comm, {1, 2, 3}, place));
      return std::ranges::find(found.fastest_first, Axis::third) <
             std::ranges::find(found.fastest_first, Axis::second);
    };
    const int rank = rank_in(comm);
    EXPECT_FALSE(is_third_faster({0, rank % 2, rank / 2}));
    EXPECT_TRUE(is_third_faster({0, rank / 3, rank % 3}));
    EXPECT_FALSE(is_third_faster({0, rank / 3, 2 - rank % 3}));  // irregular
  });
}

TEST(SeparableMethods, SayWhichPropertyFails) {
  const auto expect_refusal = [](const Problem& problem, const SolverOptions& options,
                                 const std::vector<std::string>& words,
                                 const RankRequest& ranks = {}) {
    expect_input_error([&] { choice_for(problem, options, ranks); }, words);
  };
  const Grid flat({uniform(8), uniform(8)});
  const Grid box({uniform(8), uniform(8), stretched(8)});
  const Problem two_ways{Grid({stretched(8), uniform(8)}), {}, {robin}};
  const Problem coupled{flat, diffusion([](double x, double y) { return 1 + x * y; }), {dirichlet}};
  const Problem layered{flat, diffusion(of(Axis::second, layers)), {dirichlet}};
  const Problem poisson{flat, {}, {dirichlet}};

  expect_refusal(two_ways, {"separation"},
                 {"x is stretched", "y has a Robin", "method: cyclic-reduction"});
  EXPECT_EQ(choice_for(two_ways).method, "cyclic-reduction");
  expect_refusal(coupled, {"cyclic-reduction"}, {"needs a separable operator"});
  expect_refusal({flat, convection({60.0, -80.0}), {dirichlet}}, {"cyclic-reduction"},
                 {"convection along x", "convection along y", "method: adi"});
  expect_refusal({flat, convection({25.0, 1.0}), {periodic}}, {"cyclic-reduction"}, {"complex"});
  expect_refusal(coupled, {"separation"}, {"needs a separable operator"});
  expect_refusal(coupled, {"adi"}, {"needs a separable operator"});
  expect_refusal(layered, {"adi", "dichotomy-toeplitz"}, {"lines in y", "dichotomy-general"});
  expect_refusal(poisson, {"fourier-adi"}, {"for 3D", "method: separation"});
  expect_refusal({box, {}, {dirichlet}}, {"adi"}, {"for 2D"});
  expect_refusal({box, {}, {dirichlet}}, {"fourier-adi"}, {"transform along z", "separation"});
  expect_refusal({flat, helmholtz(-17.0), {dirichlet}}, {"adi"}, {"indefinite", "separation"});
  expect_refusal({flat, convection({1.0}), {periodic}}, {"adi"}, {"periodic axis x", "complex"});
  expect_refusal({flat, convection({300.0}), {dirichlet}}, {"adi"}, {"Peclet"});
}

}  // namespace
}  // namespace linewise::test
