// Bad input is an InputError on every rank, with its key and its place.
#include <gtest/gtest.h>

#include <cmath>

#include "operators/problems.hpp"

namespace linewise::test {
namespace {

void expect_refused(const Problem& problem, const std::vector<std::string>& words,
                    const SolverOptions& options = {}, const Decomposition& decomposition = {}) {
  expect_input_error([&] { EllipticSolver(MPI_COMM_WORLD, problem, options, decomposition); },
                     words);
}

void expect_refused(const GridAxis& axis, const std::vector<std::string>& words) {
  expect_input_error([&] { Grid({{.cells = 4}, axis}); }, words);
}

TEST(BadInput, Axes) {
  expect_refused({.cells = 0}, {"grid.y.cells"});
  expect_refused({.from = 2, .to = 1, .cells = 4}, {"grid.y.to", "from 2 to 1"});
  expect_refused({.cells = 4, .map = [](double s) { return 2 * s; }}, {"grid.y.map", "s = 1 to 2"});
  expect_refused({.cells = 4, .map = [](double s) { return s == 0.5 ? 0.1 : s; }},
                 {"grid.y.map", "does not increase at s = 0.5"});
  expect_refused({.points = {0, 0.5, 0.5, 1}}, {"grid.y.points", "point 2"});
  expect_refused({.points = {0, NAN, 1}}, {"grid.y.points", "finite"});
  expect_refused(unit_problem({1, 4}), {"grid.x.cells", "no unknowns"});
}

TEST(BadInput, Cylinders) {
  const std::vector<GridAxis> axes{{.cells = 4}, {.cells = 4}};
  expect_input_error(
      [&] {
        Grid({axes[0], {.to = 360, .cells = 4}}, Layout::cell, Geometry::cylindrical);
      },
      {"grid.theta", "radians"});
  Problem problem{Grid(axes, Layout::vertex, Geometry::axisymmetric), {}, {.all = Periodic{}}};
  expect_refused(problem, {"boundary.r_max", "periodic"});
  problem.boundary = {.all = Dirichlet{}, .sides = {.min = {Neumann{}}}};
  expect_refused(problem, {"boundary.r_min", "takes no condition"});
}

TEST(BadInput, Boundaries) {
  Problem problem = unit_problem({8, 8});
  problem.boundary = {.axes = {Dirichlet{}}};
  expect_refused(problem, {"boundary.y_min", "no condition"});
  problem.boundary = {.all = Dirichlet{}, .sides = {.max = {Periodic{}}}};
  expect_refused(problem, {"boundary.x_max", "opposite"});
  problem.boundary = {.all = Robin{0.0, 0.0, 1.0}};
  expect_refused(problem, {"boundary.x_min", "both 0"});
  problem.boundary = {.all = Dirichlet{[](double x, double y) { return 1 / (x + y - 1.5); }}};
  expect_refused(problem, {"boundary.", "inf", "0.5"});
}

TEST(BadInput, ValuesOnOneRankAlone) {
  Problem problem = unit_problem({8, 8});
  problem.equation.source = [](double x, double y) { return 1 / std::hypot(x - 0.25, y - 0.875); };
  expect_refused(problem, {"equation.source", "inf at x = 0.25, y = 0.875"});

  std::vector<double> k(64, 1);
  k[6 + 8 * 7] = -1;
  problem.equation = {.operator_name = "diffusion",
                      .conductivity = GridArray::whole(2, FieldView::packed(k.data(), {8, 8, 1}))};
  expect_refused(problem, {"equation.conductivity", "-1", "[6, 7]", "positive"});
  problem.equation.conductivity = PerAxis<Values>{1.0, -2.0};
  expect_refused(problem, {"equation.conductivity.y", "positive"});
}

TEST(BadInput, AnArrayOfTheWrongShape) {
  std::vector<double> values(35);
  Problem problem = unit_problem({6, 4});
  problem.equation.source = GridArray::whole(2, FieldView::packed(values.data(), {5, 7, 1}));
  expect_refused(problem, {"equation.source", "5 x 7", "7 x 5 points", "transpose"});
  problem.equation = {
      .operator_name = "diffusion",
      .conductivity = GridArray::whole(2, FieldView::packed(values.data(), {7, 5, 1}))};
  expect_refused(problem, {"equation.conductivity", "7 x 5", "6 x 4 cells"});
}

TEST(BadInput, Names) {
  Problem problem = unit_problem({8, 8});
  expect_refused(problem, {"solver.method", "did you mean 'separation'"}, {.method = "seperation"});
  expect_refused(problem, {"solver.line_solver", "did you mean 'thomas'"},
                 {.line_solver = "tomas"});
  expect_refused(problem, {"solver.tolerance"}, {.tolerance = 0});
  problem.equation.reaction = 1.0;
  expect_refused(problem, {"equation.reaction", "helmholtz"});
  problem.equation.operator_name = "helmoltz";
  expect_refused(problem, {"equation.operator", "did you mean 'helmholtz'"});
}

TEST(BadInput, ARefusalNamesWhatServes) {
  Problem problem = unit_problem({8, 8});
  expect_refused(problem, {"solver.process_grid", "7 x 1"}, {}, {ProcessShape{7, 1, 1}});
  if (size_of(MPI_COMM_WORLD) == 6) {
    Problem channel = unit_problem({8, 8, 8});
    channel.grid =
        Grid({{.cells = 8}, {.cells = 8, .map = [](double s) { return s * s; }}, {.cells = 8}});
    expect_refused(channel, {"solver.process_grid", "method: separation"},
                   {.method = "fourier-adi"}, {ProcessShape{2, 1, 3}});
  }
  problem.grid = Grid({{.cells = 8}, {.cells = 8, .map = [](double s) { return s * s; }}});
  expect_refused(problem, {"solver.line_solver", "dichotomy-general"},
                 {.method = "separation", .line_solver = "dichotomy-toeplitz"});
  problem.equation = {.operator_name = "diffusion",
                      .conductivity = [](double x, double y) { return 1 + x * y; }};
  expect_refused(problem, {"solver.method", "conductivity", "method: multigrid"},
                 {.method = "adi"});
}

TEST(BadInput, AParameterThatIsLeftOut) {
  OperatorEntry entry{.name = "scaled",
                      .description = "",
                      .takes = {"k"},
                      .create = [](const Equation& equation) -> Coefficients {
                        return {.conductivity = equation.parameters.at("k")};
                      }};
  Problem problem = unit_problem({2, 2});
  problem.equation.operator_name = "scaled";
  const auto centre = [&] {
    Tables tables;
    tables.operators.add(entry);
    EllipticSolver solver(MPI_COMM_WORLD, problem, {}, {}, tables);
    solver.solve();
    return solver.error_against(0.0).max;
  };
  expect_input_error(centre, {"equation.k", "scaled needs it"});
  // The one unknown solves 16 k u = 1.
  entry.defaults = {{"k", 2.0}};
  EXPECT_NEAR(centre(), 1 / 32.0, 1e-15);
  problem.equation.parameters = {{"k", 4.0}};
  EXPECT_NEAR(centre(), 1 / 64.0, 1e-15);
}

TEST(BadInput, RanksThatDisagree) {
  const int rank = rank_in(MPI_COMM_WORLD), ranks = size_of(MPI_COMM_WORLD);
  if (ranks == 1) GTEST_SKIP();
  expect_refused(unit_problem({8, 8 + rank}), {"grid", "not its own block"});
  expect_refused(unit_problem({8, 8}), {"solver.process_grid", "different"}, {},
                 {rank == 1 ? ProcessShape{ranks, 1} : ProcessShape{1, ranks}});
}

TEST(BadInput, TheArraysOfATimeStep) {
  EllipticSolver solver(MPI_COMM_WORLD, unit_problem({20, 20}));
  const Box& block = solver.block();
  Field field(block.count);
  const FieldView good = field.view();
  const auto expect_step_refused = [&](FieldView f, FieldView u,
                                       const std::vector<std::string>& words) {
    const bool culprit = rank_in(MPI_COMM_WORLD) == 0;
    expect_input_error([&] { solver.solve(culprit ? f : good, culprit ? u : good); }, words);
  };
  expect_step_refused(good.part({{}, {2, 1}}), good, {"source: ", "is 2 x 1,", "ghost"});
  expect_step_refused(good, {nullptr, good.count, good.stride}, {"solution: ", "null"});
  expect_step_refused(good, {good.data, good.count}, {"solution: ", "stride of 0"});
  good(2, 1) = NAN;
  expect_step_refused(good, good, {"source: ", "NaN at x = 0.1, y = 0.05 (entry [2, 1])"});
}

TEST(BadInput, AGridBeyondTheIndicesOfARank) {
  expect_refused(unit_problem({8192, 8192, 8192}), {"grid", "GB", "more ranks"});
}

}  // namespace
}  // namespace linewise::test
