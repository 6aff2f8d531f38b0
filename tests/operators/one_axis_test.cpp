// Grids of one axis, on problems whose discrete solutions have a closed form.
#include <gtest/gtest.h>

#include <cmath>

#include "operators/problems.hpp"

namespace linewise::test {
namespace {

template <class F>
Values along_x(F f) {
  return [f](double x, double) -> double { return f(x); };
}

void expect_one_line(EllipticSolver& solver) {
  const Result& result = solver.solve();
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_EQ(solver.linear_solver().method()->remark(), "one line along x");
}

TEST(OneAxis, AParabolaIsExactByEveryMethodAtAnySize) {
  on_ranks({1, 2, 6}, [](MPI_Comm comm) {
    for (const Index cells : {2, 3, 11, 200}) {
      for (const char* const method :
           {"auto", "separation", "cyclic-reduction", "adi", "multigrid", "banded-lu"}) {
        SCOPED_TRACE(method + (" on " + std::to_string(cells)));
        EllipticSolver solver(comm, unit_problem({cells}), {.method = method, .tolerance = 1e-11});
        EXPECT_TRUE(solver.solve().converged());
        EXPECT_LT(solver.error_against(along_x([](double x) { return x * (1 - x) / 2; })).max,
                  1e-11);
        EXPECT_NEAR(solver.boundary_flux().min.first, -0.5, 1e-9);
      }
    }
  });
}

TEST(OneAxis, ABoundaryLayerIsExact) {
  const Values u = along_x([](double x) { return std::expm1(40 * x) / std::expm1(40); });
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::vertex, Layout::cell}) {
      EllipticSolver solver(
          comm, {Grid({{.cells = 9, .map = [](double s) { return std::sqrt(s); }}}, layout),
                 {.operator_name = "convection-diffusion", .velocity = PerAxis<Values>{40.0}},
                 {.all = Dirichlet{u}}});
      expect_one_line(solver);
      EXPECT_LT(solver.error_against(u).max, 1e-14);
    }
  });
}

// The second difference has the eigenvalue 4 n^2 sin^2(pi / n) on the first wave.
TEST(OneAxis, APeriodicAxisLosesItsNetSource) {
  constexpr Index cells = 12;
  const double eigenvalue = std::pow(2 * cells * std::sin(pi / cells), 2);
  on_ranks({1, 5}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::vertex, Layout::cell}) {
      const Grid grid({{.cells = cells}}, layout);
      const Values source =
          along_x([=](double x) { return 3 + eigenvalue * std::cos(2 * pi * x); });
      EllipticSolver solver(comm, {grid, {.source = source}, {.all = Periodic{}}});
      EXPECT_NEAR(solver.solve().source_shift, 3, 1e-13);
      const std::vector<double> u = gather(comm, solver, grid);
      for (Index i = 0; i < grid.points().first; ++i) {
        EXPECT_NEAR(u[i], std::cos(2 * pi * grid.coordinate(Axis::first, i)), 1e-13);
      }
    }
  });
}

// From the left: u = 0, an electrode at 1, an insulator, a part that floats, an insulator, and a
// part that takes a flux of 2 from the right to another electrode.
TEST(OneAxis, RegionsAndFloatingPartsAreOneLineToo) {
  const auto between = [](double from, double to) {
    return along_x([=](double x) { return x > from && x < to; });
  };
  Problem problem{Grid({{.to = 10, .cells = 40}}, Layout::cell),
                  {},
                  {.sides = {.min = {Dirichlet{}}, .max = {Neumann{2.0}}}},
                  {{"anode", between(1.7, 3), Dirichlet{1.0}},
                   {"gap", between(3, 4), Inactive{}},
                   {"wall", between(6, 7), Inactive{}},
                   {"cathode", between(7, 8.05), Dirichlet{}}}};
  problem.equation.source = along_x([](double x) { return x > 4 && x < 6 ? (x < 5 ? 2 : -2) : 0; });
  const Values u = along_x([](double x) {
    // The floating part's parabolas meet at a face, which adds h^2 / 4 to each.
    const double floating = (x - 5) * (std::abs(x - 5) - 2) + (x < 5 ? 1 : -1) / 64.0;
    return x < 3 ? x / 1.7 : x < 7 ? floating : 2 * (x - 8.05);
  });
  on_ranks({1, 2, 6}, [&](MPI_Comm comm) {
    EllipticSolver solver(comm, problem);
    expect_one_line(solver);
    EXPECT_EQ(solver.solve().floating_parts, 1);
    EXPECT_LT(solver.error_against(u).max, 1e-9);
    EXPECT_NEAR(solver.region_flux()[3], -2, 1e-9);
  });
}

// Layers of k = 1 and 4 in series have the resistance 1 / 2 + 1 / 8.
TEST(OneAxis, ArraysOfTheBlocksAreOneLineToo) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    Problem problem = unit_problem({10}, Layout::cell);
    problem.equation = {.operator_name = "diffusion"};
    problem.boundary.sides.max.first = Dirichlet{5.0};
    EllipticSolver solver(comm, problem, {}, {ProcessShape{size_of(comm)}});
    const Box block = solver.block();
    for (const double scale : {1, 3}) {
      std::vector<double> k;
      for (Index i = block.begin.first; i < block.end(Axis::first); ++i)
        k.push_back(scale * (i < 5 ? 1 : 4));
      solver.update({.conductivity = NewValues(ConstFieldView::packed(k.data(), block.count))});
      expect_one_line(solver);
      EXPECT_NEAR(solver.boundary_flux().max.first, 8 * scale, 1e-12);
    }
  });
}

TEST(OneAxis, ASecondAxisIsRefused) {
  on_ranks({2}, [](MPI_Comm comm) {
    Problem problem = unit_problem({8});
    EXPECT_EQ(plan(comm, problem, {}, {5}).choice.plan.process_grid, (ProcessShape{5, 1, 1}));
    expect_input_error(
        [&] {
          EllipticSolver(comm, problem, {}, {ProcessShape{1, 2, 1}});
        },
        {"solver.process_grid", "one axis"});
    problem.boundary.axes.second = Periodic{};
    expect_input_error([&] { EllipticSolver(comm, problem); }, {"boundary", "no second axis"});
  });
}

}  // namespace
}  // namespace linewise::test
