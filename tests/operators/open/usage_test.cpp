// Open sides in time steps, updates and plans, and the problems that cannot have them.
#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "operators/open/open_box.hpp"
#include "support/allocations.hpp"

namespace linewise::test {
namespace {

Problem open_cube(Layout layout = Layout::cell) {
  Problem problem = unit_problem({9, 12, 7}, layout);
  problem.equation = {.operator_name = "diffusion", .source = [](double x, double y, double z) {
                        return x + std::sin(9 * y * z);
                      }};
  problem.boundary = {.all = Open{}, .sides = {.min = {.second = Dirichlet{2.0}}}};
  return problem;
}

TEST(OpenSteps, GoInPlaceAndAllocateNothing) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    std::mt19937 random(25);
    for (const bool verify : {true, false}) {
      Problem problem = open_cube(verify ? Layout::vertex : Layout::cell);
      const Counts points = problem.grid.points();
      EllipticSolver solver(comm, problem, {.verify = verify},
                            draw_blocks(random, comm, problem.grid));
      Field source(points);
      problem.equation.source = GridArray::whole(3, source.view());
      std::vector<double> storage(solver.block().size());
      const FieldView own = FieldView::row_major(storage.data(), solver.block().count);
      for (const Start start : {Start::zero, Start::previous, Start::zero}) {
        for_each_index({.count = points},
                       [&](const Indices& at) { source.view()[at] = random() % 9; });
        copy(source.view().part(solver.block()), own);
        const Result* result = nullptr;
        EXPECT_EQ(allocations_in([&] { result = &solver.solve(own, own, start); }), 0);
        EXPECT_EQ(result->status, verify ? Status::converged : Status::unverified);
        EXPECT_EQ(std::isnan(result->error_estimate), !verify);
        const std::vector<double> expected = solve(MPI_COMM_SELF, problem);
        const ConstFieldView part =
            ConstFieldView::packed(expected.data(), points).part(solver.block());
        for_each_index({.count = own.count},
                       [&](const Indices& at) { EXPECT_NEAR(own[at], part[at], 1e-13); });
        solver.solve();
        EXPECT_LT(relative_distance(gather(comm, solver, problem.grid), expected), 1e-13);
      }
    }
  });
}

TEST(OpenSteps, RefuseASourceThatIsNotFiniteOnAnOpenSide) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem problem = open_cube(Layout::vertex);
    EllipticSolver solver(comm, problem);
    Field source(problem.grid.points());
    Field u(solver.block().count);
    source.view()(0, 3, 0) = std::numeric_limits<double>::quiet_NaN();
    const auto step = [&] { return solver.solve(source.view().part(solver.block()), u.view()); };
    expect_input_error(step, {"equation.source", "finite"});
    source.view()(0, 3, 0) = 1;
    EXPECT_EQ(step().status, Status::converged);
  });
}

TEST(OpenSteps, AnOverflowIsNoAnswer) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem problem{Grid({{.to = 1e3, .cells = 6}, {.to = 1e3, .cells = 5}}),
                          {.source = 4e302},
                          {.all = Open{}}};
    for (const bool verify : {true, false}) {
      EXPECT_FALSE(EllipticSolver(comm, problem, {.verify = verify}).solve().converged());
    }
  });
}

// The first solution has a far smaller range than the answer, and so has its error.
TEST(OpenSteps, AThinBoxConverges) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem problem{Grid({{.cells = 200}, {.to = 1e-4, .cells = 20}}, Layout::cell),
                          {.source = 1.0},
                          {.all = Open{}}};
    EXPECT_EQ(EllipticSolver(comm, problem).solve().status, Status::converged);
  });
}

// The errors are then measured against 1e-8 of the size of u.
TEST(OpenSteps, AConstantIsAnAnswer) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const Problem problem{
        Grid({{.cells = 400}, {.cells = 6}}),
        {},
        {.all = Periodic{}, .sides = {.min = {Dirichlet{300.0}}, .max = {Open{}}}}};
    EllipticSolver solver(comm, problem);
    const Field source(solver.block().count);
    Field u(solver.block().count);
    for (int step = 0; step < 2; ++step) {
      const Result& result = solver.solve(source.view(), u.view());
      EXPECT_TRUE(result.converged());
      EXPECT_EQ(result.warning, "");
      for_each_index({.count = u.view().count},
                     [&](const Indices& at) { EXPECT_NEAR(u.view()[at], 300, 1e-11); });
    }
  });
}

TEST(OpenUpdates, GiveWhatANewSolverGives) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    Problem problem = open_cube();
    EllipticSolver solver(comm, problem);
    solver.solve();
    for (const double c : {3.0, 0.0}) {
      solver.update({.conductivity = PerAxis<NewValues>{1 + c, 0.5, 2.0}, .reaction = c});
      Field k(solver.block().count);
      expect_input_error([&] { solver.update({.conductivity = k.view()}); },
                         {"x_min is open", "constant"});
      expect_input_error([&] { solver.update({.reaction = -1.0}); }, {"equation.reaction", "open"});
      problem.equation.conductivity = PerAxis<Values>{1 + c, 0.5, 2.0};
      problem.equation.reaction = c;
      EXPECT_EQ(solver.solve().status, Status::converged);
      EXPECT_LT(relative_distance(gather(comm, solver, problem.grid), solve(comm, problem)), 1e-13);
    }
  });
}

TEST(OpenMethods, EveryDirectOneServesAndNoOther) {
  on_ranks({4}, [](MPI_Comm comm) {
    const Problem problem = open_cube(Layout::vertex);
    const std::vector<double> expected = solve(comm, problem);
    for (const char* const method : {"cyclic-reduction", "banded-lu"}) {
      EXPECT_LT(relative_distance(solve(comm, problem, {.method = method}), expected), 1e-12);
    }
    for (const char* const method : {"fourier-adi", "fourier-multigrid", "multigrid"}) {
      expect_input_error([&] { plan(comm, problem, {.method = method}, {4}); },
                         {"solver.method", "x_min is open", "separation"});
    }
    const Plan planned = plan(comm, problem, {}, {1000});
    EXPECT_EQ(planned.choice.method, "separation");
    EXPECT_EQ(planned.unknowns.count, Counts(10, 12, 8));
  });
}

TEST(OpenSides, AreRefusedWhereTheProblemCannotGoOnForEver) {
  const auto expect_refused = [](const std::function<void(Problem&)>& change, const char* subject,
                                 const char* reason) {
    Problem problem = open_cube();
    change(problem);
    expect_input_error([&] { EllipticSolver(MPI_COMM_WORLD, problem); }, {subject, "open", reason});
  };
  const Values varying = [](double x, double) { return 1 + x; };
  const GridAxis even{.from = 1, .to = 2, .cells = 4};
  expect_refused(
      [&](Problem& p) {
        p.grid = Grid({even, {.points = {0, 1, 3}}, even});
      },
      "grid.y", "stretched");
  expect_refused(
      [&](Problem& p) {
        p.grid = Grid({even, even}, Layout::cell, Geometry::axisymmetric);
      },
      "grid.geometry", "Cartesian");
  expect_refused([&](Problem& p) { p.equation.conductivity = varying; }, "equation.conductivity",
                 "constant");
  expect_refused([&](Problem& p) { p.equation.conductivity = Values(0.0); },
                 "equation.conductivity", "positive");
  expect_refused([&](Problem& p) { p.equation.reaction = varying; }, "equation.reaction",
                 "constant");
  expect_refused([&](Problem& p) { p.equation.reaction = -1.0; }, "equation.reaction", "negative");
  expect_refused(
      [&](Problem& p) {
        p.equation = {.operator_name = "convection-diffusion",
                      .velocity = PerAxis<Values>{0.0, 1.0}};
      },
      "equation.velocity", "at rest");
  expect_refused(
      [&](Problem& p) {
        p.regions = {{"ball", varying, Inactive{}}};
      },
      "regions", "no regions");
  expect_refused(
      [&](Problem& p) {
        p.boundary.sides.max.third = Robin{1.0, 1.0};
      },
      "boundary.z_max", "Robin");
  expect_refused(
      [&](Problem& p) {
        p.boundary.patches.min.second = {{varying, Flux{}}};
      },
      "boundary.y_min", "no patches");
  expect_refused(
      [&](Problem& p) {
        p.boundary.patches.min.first = {{varying, Flux{}}};
      },
      "boundary.x_min", "no patches");
  expect_refused(
      [&](Problem& p) {
        p.boundary.patches.min.second = {{varying, Open{}}};
      },
      "boundary.y_min", "whole side");
  expect_refused(
      [&](Problem& p) {
        p.boundary.all = Dirichlet{1.0, true};
      },
      "boundary.x_min", "no value");
}

}  // namespace
}  // namespace linewise::test
