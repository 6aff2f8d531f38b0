// `cyclic-reduction` in every design that it could choose. One bare call must solve: the refinement
// that follows in a full solve would hide a wrong coefficient.
#include <linewise/framework/reduction/design.hpp>
#include <linewise/framework/reduction/ranges.hpp>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/separable/problems.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

using detail::ReductionDesign;
using detail::Treatment;

// Returns the number of designs that reduce an axis.
int expect_every_design_solves(
    MPI_Comm comm, const Problem& problem, double tolerance = 1e-11,
    const std::optional<ProcessShape>& shape = {},
    const LineSolverEntry& lines = builtin_line_solvers().at("dichotomy-general")) {
  EllipticSolver solver(comm, problem, {.method = "cyclic-reduction"}, {shape});
  const std::shared_ptr<const DiscreteOperator> matrix = solver.linear_solver().matrix();
  const RankRequest ranks{size_of(comm), matrix->distribution().process_grid().shape()};
  const std::vector<ReductionDesign> designs =
      std::get<std::vector<ReductionDesign>>(detail::reduction_designs(matrix->outline(), ranks));
  int reductions = 0;
  for (const ReductionDesign& design : designs) {
    const std::unique_ptr<Method> method =
        detail::make_cyclic_reduction({matrix, {}, lines, lines}, design);
    method->set_up();
    EXPECT_LE(residual_of_one_call(*matrix, *method, {}), tolerance) << method->remark();
    reductions += design.depth > 1 ? 1 : 0;
  }
  return reductions;
}

TEST(CyclicReduction, TakesEveryPairOfSidesInEitherLayoutAtAnySize) {
  const std::vector<Condition> sides{dirichlet, neumann, robin, periodic};
  const std::vector<std::vector<Index>> sizes{{1, 1},  {1, 5},  {2, 3},    {4, 2},   {7, 1},
                                              {19, 8}, {6, 70}, {2, 1, 4}, {5, 9, 1}};
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (std::size_t number = 0; number < 32 * sizes.size(); ++number) {
      if (size_of(comm) > 1 && number % 11 != 0) continue;
      SCOPED_TRACE(number);
      const Layout layout = number / 16 % 2 == 0 ? Layout::vertex : Layout::cell;
      const PerAxis<std::size_t> kind{number % 4, number / 4 % 4, (number + number / 4) % 4};
      std::vector<GridAxis> axes;
      for (const Index count : sizes[number / 32]) {
        const bool loses_ends = layout == Layout::vertex && kind[all_axes[axes.size()]] == 0;
        axes.push_back(stretched(count + (loses_ends ? 1 : 0)));
      }
      const Problem problem{
          Grid(axes, layout), {}, {sides[kind.third], {sides[kind.first], sides[kind.second]}}};
      expect_every_design_solves(comm, problem);
    }
  });
}

TEST(CyclicReduction, TakesLayersCylindersAndConvection) {
  const Grid flat({uniform(24), uniform(19)});
  const Grid bent({stretched(14), walls(21)}, Layout::cell);
  const GridAxis theta{.to = 2 * std::numbers::pi, .cells = 10};
  const Boundary round{neumann, {.second = periodic}};
  const PerAxis<Values> crossed{of(Axis::first, layers), of(Axis::second, slope)};
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    int number = 0;
    for (const Problem& problem : std::vector<Problem>{
             {flat, diffusion(crossed), {dirichlet}},
             {bent, diffusion(of(Axis::second, layers)), {neumann}},
             {bent, helmholtz(of(Axis::second, slope)), {periodic}},
             {flat, convection({6.0, -8.0}), {dirichlet}},
             {flat, convection({3.0, of(Axis::second, slope)}), {neumann}},
             {bent, convection({500.0}), {dirichlet}},
             {bent, convection({2.0}), {periodic}},
             {Grid({uniform(13), walls(18)}, Layout::vertex, Geometry::axisymmetric),
              {},
              {neumann}},
             {Grid({stretched(9), theta, walls(14)}, Layout::cell, Geometry::cylindrical),
              {},
              round},
             {Grid({stretched(7), walls(9), uniform(6)}), convection({3.0, -2.0}), {neumann}}}) {
      SCOPED_TRACE(number++);
      EXPECT_GT(expect_every_design_solves(comm, problem), 0);
    }
  });
}

TEST(CyclicReduction, TakesEveryProcessGrid) {
  const Problem duct{
      Grid({uniform(18), walls(7), stretched(9)}, Layout::cell), {}, {neumann, {periodic}}};
  const Problem plane{Grid({stretched(23), walls(4)}), {}, {robin}};
  for (const ProcessShape& shape : std::vector<ProcessShape>{
           {2, 1, 1}, {1, 3, 1}, {2, 3, 1}, {1, 1, 2}, {3, 1, 2}, {1, 2, 2}, {6, 1, 1}}) {
    on_ranks({shape.first * shape.second * shape.third}, [&](MPI_Comm comm) {
      expect_every_design_solves(comm, duct, 1e-11, shape);
      if (shape.third == 1) expect_every_design_solves(comm, plane, 1e-11, shape);
    });
  }
}

TEST(CyclicReduction, TakesEveryLineSolver) {
  const Problem problem{Grid({uniform(9), uniform(11), uniform(14)}), {}, {neumann, {periodic}}};
  const LineSolverRegistry solvers = builtin_line_solvers();
  on_ranks({3}, [&](MPI_Comm comm) {
    for (const LineSolverEntry& lines : solvers.entries()) {
      SCOPED_TRACE(lines.name);
      EXPECT_GT(expect_every_design_solves(comm, problem, 1e-11, {}, lines), 0);
    }
  });
}

// These have several groups of harmonics, and ranges that several batches share.
TEST(CyclicReduction, TakesGridsBeyondTheCache) {
  on_ranks({2}, [](MPI_Comm comm) {
    expect_every_design_solves(comm, {Grid({stretched(2100), walls(75)}), {}, {dirichlet}}, 1e-9);
    expect_every_design_solves(comm, {Grid({uniform(37), stretched(6), walls(300)}), {}, {neumann}},
                               1e-9);
  });
}

// Each reaction makes the problem on some rows of the square singular, though not the whole.
TEST(CyclicReduction, KeepsClearOfRangesThatResonate) {
  constexpr Index cells = 29;
  const auto lowest = [](double intervals) {
    return std::pow(2 * cells * std::sin(std::numbers::pi / (2 * intervals)), 2);
  };
  const Grid square({{.cells = cells}, {.cells = cells}});
  on_ranks({1, 2}, [&](MPI_Comm comm) {
    for (Index rows = 1; rows < 12; ++rows) {
      SCOPED_TRACE(rows);
      const Problem problem{square, helmholtz(-lowest(cells) - lowest(rows + 1)), {dirichlet}};
      EXPECT_GT(expect_every_design_solves(comm, problem, 1e-9), 0);
    }
    expect_every_design_solves(
        comm, {Grid({uniform(8), walls(17), stretched(9)}), helmholtz(-300.0), {neumann}}, 1e-9);
  });
}

TEST(CyclicReduction, FindsTheWavesInAPipe) {
  const GridAxis along{.cells = 107,
                       .map = [](double s) { return s + 0.1 * std::sin(std::numbers::pi * s); }};
  Problem pipe{Grid({{.to = 0.5, .cells = 53}, along}, Layout::cell, Geometry::axisymmetric),
               helmholtz(-3600.0),
               {neumann}};
  pipe.equation.source = [](double r, double z) { return std::exp(-100 * (r * r + z * z)); };
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    EllipticSolver solver(comm, pipe);
    EXPECT_EQ(solver.solve().status, Status::converged);
    EXPECT_EQ(solver.linear_solver().choice().method, "cyclic-reduction");
    EXPECT_GT(expect_every_design_solves(comm, pipe, 1e-8), 0);
  });
}

TEST(CyclicReduction, IsWhatAutoTakesUnlessAnIterationIsFaster) {
  const auto method_for = [](const Problem& problem, const RankRequest& ranks) {
    return plan(MPI_COMM_SELF, problem, {}, ranks).choice.method;
  };
  const Problem square{Grid({stretched(4096), stretched(4096)}), {}, {dirichlet}};
  EXPECT_EQ(method_for(square, {1}), "cyclic-reduction");
  EXPECT_EQ(method_for(square, {64, ProcessShape{8, 8, 1}}), "cyclic-reduction");
  EXPECT_EQ(method_for(square, {4096, ProcessShape{64, 64, 1}}), "adi");
  EXPECT_EQ(method_for({square.grid, helmholtz(-100.0), {dirichlet}}, {4096}), "cyclic-reduction");
  const Problem box{Grid({walls(64), stretched(64), walls(64)}), {}, {neumann}};
  EXPECT_EQ(method_for(box, {4096, ProcessShape{16, 16, 16}}), "cyclic-reduction");
  // ADI would factor 512 matrices in each step, for blocks of 8 x 8.
  const Problem duct{Grid({stretched(512), stretched(512), uniform(512)}), {}, {dirichlet}};
  EXPECT_EQ(method_for(duct, {4096}), "cyclic-reduction");
  // The flow needs the lines, which leaves the long axis to be reduced.
  EXPECT_EQ(
      method_for({Grid({stretched(4), stretched(100000)}), convection({150.0}), {dirichlet}}, {1}),
      "adi");
}

TEST(CyclicReduction, FindsTheSameEigenpairsWhenRanksShareTheWork) {
  detail::SymmetricAxis axis;
  for (int i = 0; i < 1101; ++i) {
    axis.link.push_back(2 + std::sin(0.003 * i));
    axis.ground.push_back(0);
    axis.mass.push_back(1 + 1e-4 * i);
  }
  const std::vector<Index> rows{3, 700};
  on_ranks({2, 5}, [&](MPI_Comm comm) {
    detail::Eigenpairs alone = detail::find_eigenpairs(axis, rows);
    detail::Eigenpairs shared = detail::find_eigenpairs(axis, rows, comm);
    EXPECT_EQ(shared.values, alone.values);
    for (const Index i : {0, 1}) {
      EXPECT_TRUE(std::ranges::equal(shared.vectors.row(i), alone.vectors.row(i)));
    }
  });
}

TEST(CyclicReduction, StoresNoSquareOfALongAxis) {
  constexpr Index rows = 3000;
  detail::SymmetricAxis axis{std::vector(rows, 1.0), std::vector(rows, 0.0), std::vector(rows, 1.0),
                             std::vector(rows, 1.0)};
  const std::vector<detail::Level> levels = detail::divide_into_ranges(axis, 3, {}, MPI_COMM_NULL);
  std::vector<int> times_solved(rows);
  Index numbers = 0;
  for (const detail::Level& level : levels) {
    for (const detail::Range& range : level) {
      numbers += range.to_modes.rows() * range.to_modes.columns();
      for (Index i = 0; i < range.separators.count; ++i) ++times_solved[range.separators[i]];
    }
  }
  EXPECT_EQ(levels.size(), 3);
  EXPECT_LE(numbers, rows * 3 * 17);
  EXPECT_EQ(times_solved, std::vector(rows, 1));
}

}  // namespace
}  // namespace linewise::test
