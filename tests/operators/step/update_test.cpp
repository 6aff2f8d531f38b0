// After `update`, a solver must be what a new one would be for those coefficients.
#include <gtest/gtest.h>

#include <cmath>
#include <utility>

#include "operators/problems.hpp"
#include "operators/step/flow_box.hpp"

namespace linewise::test {
namespace {

const auto edge = [](double x, double y, double z) { return 1 + x * y - z * z; };
const auto bump = [](double x, double y, double z) { return 2 + std::sin(5 * x * y + z); };
const auto drop = [](double x, double y, double z) {
  return std::hypot(x - 0.5, y - 0.4, z - 0.3) < 0.35 ? 50.0 : 1.0;
};
const SolverOptions tight{.tolerance = 1e-12};

Problem box_with_data(int dimensions, Layout layout) {
  std::vector<GridAxis> axes{{.cells = 9}, {.cells = 8}, {.cells = 7}};
  axes.resize(dimensions);
  Problem problem{
      Grid(axes, layout),
      {.operator_name = "convection-diffusion", .source = edge, .conductivity = bump},
      {.axes = {Periodic{}},
       .sides = {.min = {std::nullopt, Dirichlet{edge}}, .max = {std::nullopt, Neumann{edge}}}}};
  if (dimensions == 3) problem.boundary.axes.third = Robin{2.0, 1.0, edge};
  return problem;
}

void expect_as_new(MPI_Comm comm, EllipticSolver& solver, const Problem& problem) {
  EllipticSolver fresh(comm, problem, tight);
  const double shift = fresh.solve().source_shift;
  const Result& result = solver.solve(Start::previous);
  EXPECT_TRUE(result.converged());
  EXPECT_NEAR(result.source_shift, shift, 1e-9);
  EXPECT_LT(
      relative_distance(gather(comm, solver, problem.grid), gather(comm, fresh, problem.grid)),
      1e-9);
  EXPECT_NEAR(solver.boundary_flux().min.second, fresh.boundary_flux().min.second, 1e-8);
}

TEST(Update, FollowsFunctionsThroughEveryKindOfOperator) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for (const int dimensions : {2, 3}) {
      Problem problem = box_with_data(dimensions, dimensions == 2 ? Layout::vertex : Layout::cell);
      problem.equation.conductivity = 3.0;
      EllipticSolver solver(comm, problem, tight);
      const auto step = [&](const NewCoefficients& changes, const std::string& method,
                            bool in_place) {
        const std::weak_ptr<Method> before = solver.linear_solver().method();
        solver.update(changes);
        EXPECT_EQ(solver.linear_solver().choice().method, method);
        EXPECT_EQ(!before.expired(), in_place) << method;
        expect_as_new(comm, solver, problem);
      };
      problem.equation.reaction = 40.0;
      step({.reaction = 40.0}, "separation", true);
      problem.equation.conductivity = 0.5;
      step({.conductivity = 0.5}, "separation", true);
      problem.equation.conductivity = bump;
      step({.conductivity = bump}, "multigrid", false);
      problem.equation.conductivity = PerAxis<Values>{bump, edge, bump};
      problem.equation.reaction = 0.0;
      step({.conductivity = PerAxis<NewValues>{.second = edge}, .reaction = 0.0}, "multigrid",
           true);
      problem.equation.velocity = PerAxis<Values>{bump, 1.0};
      step({.velocity = {bump, 1.0}}, "multigrid", false);
      problem.equation.velocity = PerAxis<Values>{bump, edge};
      step({.velocity = {.second = edge}}, "multigrid", true);
    }
  });
}

TEST(Update, TakesAProblemFromSingularToDefiniteAndBack) {
  on_ranks({3}, [](MPI_Comm comm) {
    Problem problem = box_with_data(2, Layout::cell);
    problem.boundary = {Neumann{edge}};
    EllipticSolver solver(comm, problem, tight);
    for (const double reaction : {0.0, 2.0, 0.0}) {
      problem.equation.reaction = reaction;
      problem.equation.conductivity = drop;
      solver.update({.conductivity = drop, .reaction = reaction});
      expect_as_new(comm, solver, problem);
    }
  });
}

Field positive_numbers(const Counts& count) {
  Field values = rough_source(count);
  for_each_index({.count = count}, [&](const Indices& at) { values.view()[at] += 1; });
  return values;
}

TEST(Update, TakesEachRanksOwnBlockWithNoGhostsAndCopiesIt) {
  on_ranks({1, 8}, [](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      for (const int dimensions : {2, 3}) {
        Problem problem = box_with_data(dimensions, layout);
        const Counts points = problem.grid.points();
        const Counts cells = problem.grid.cells();
        // In 2D, ranks with no points, and ranks with the last point alone.
        Decomposition blocks;
        if (size_of(comm) == 8 && dimensions == 3) blocks = {ProcessShape{2, 2, 2}};
        if (size_of(comm) == 8 && dimensions == 2) {
          const Index across = std::array<Index, 4>{4, 0, points.first - 5, 1}[rank_in(comm) % 4];
          blocks = {
              ProcessShape{4, 2, 1}, {}, Counts{across, rank_in(comm) < 4 ? points.second - 1 : 1}};
        }
        EllipticSolver solver(comm, problem, tight, blocks);
        const Field k = positive_numbers(cells);
        const Field c = positive_numbers(points);
        problem.equation.conductivity = GridArray::whole(dimensions, k.view());
        problem.equation.reaction = GridArray::whole(dimensions, c.view());
        problem.equation.velocity = PerAxis<Values>{GridArray::whole(dimensions, c.view())};

        Box own_cells = solver.block();
        for (const Axis axis : all_axes) {
          own_cells.count[axis] =
              std::min(own_cells.end(axis), cells[axis]) - own_cells.begin[axis];
        }
        Field own(own_cells.count);
        const FieldView own_k = FieldView::row_major(own.view().data, own_cells.count);
        copy(k.view().part(own_cells), own_k);
        const ConstFieldView own_c = c.view().part(solver.block());
        solver.update({.conductivity = own_k, .reaction = own_c});
        fill(own_k, -1);
        solver.update({.velocity = {own_c}});
        expect_as_new(comm, solver, problem);
      }
    }
  });
}

// Two layers in series, until an insulator cuts a share of the paths, and then is gone again.
TEST(Update, FollowsPointsThatStopConductingAndStartAgain) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const Problem problem{
        Grid({{.cells = 16}, {.cells = 20}}, Layout::cell),
        {.operator_name = "diffusion", .conductivity = bump},
        {.all = Flux{}, .sides = {.min = {Dirichlet{1.0}}, .max = {Dirichlet{}}}}};
    EllipticSolver solver(comm, problem, tight);
    for (const double open : {1.0, 0.9, 0.25, 0.5, 1.0}) {
      const std::weak_ptr<Method> before = solver.linear_solver().method();
      solver.update({.conductivity = [open](double x, double y) {
        return y > open ? 0 : x < 0.5 ? 4.0 : 1.0;
      }});
      const Result& result = solver.solve(Start::previous);
      EXPECT_TRUE(result.converged());
      if (open < 0.9) {
        EXPECT_FALSE(before.expired());
      }
      EXPECT_EQ(result.inactive_points, std::lround(320 * (1 - open)));
      EXPECT_NEAR(solver.boundary_flux().min.first, open / (0.5 / 4 + 0.5), 1e-9);
    }
  });
}

// The solver starts with few links, so it stores only those. They fill several slabs.
TEST(Update, FollowsAMediumThatMostlyDoesNotConduct) {
  on_ranks({1, 2}, [](MPI_Comm comm) {
    const auto channel = [](double open) {
      return [open](double, double y, double z) { return y > open || z < 0.25 ? 0 : 1.0; };
    };
    const Problem problem{
        Grid({{.cells = 64}, {.cells = 64}, {.cells = 40}}, Layout::cell),
        {.operator_name = "diffusion", .conductivity = channel(0.25)},
        {.all = Flux{}, .sides = {.min = {Dirichlet{1.0}}, .max = {Dirichlet{}}}}};
    EllipticSolver solver(comm, problem);
    const std::weak_ptr<Method> first = solver.linear_solver().method();
    for (const double open : {0.5, 0.125}) {
      solver.update({.conductivity = channel(open)});
      EXPECT_TRUE(solver.solve(Start::previous).converged());
      EXPECT_NEAR(solver.boundary_flux().min.first, 0.75 * open, 1e-6);
    }
    EXPECT_FALSE(first.expired());
  });
}

TEST(Update, ANewReactionKeepsTheMethodsThatTransform) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    const GridAxis stretched{.cells = 9, .map = [](double t) { return t * (1 + t) / 2; }};
    for (const char* const method : {"cyclic-reduction", "fourier-multigrid"}) {
      const GridAxis uniform{.cells = 8};
      const bool is_direct = method[0] == 'c';
      Problem problem{
          Grid({is_direct ? uniform : stretched, stretched, is_direct ? stretched : uniform},
               Layout::cell),
          {.operator_name = "helmholtz", .source = edge, .reaction = 3.0},
          {Dirichlet{edge}}};
      EllipticSolver solver(comm, problem, {.method = method, .tolerance = tight.tolerance});
      const std::weak_ptr<Method> before = solver.linear_solver().method();
      problem.equation.reaction = 70.0;
      solver.update({.reaction = 70.0});
      EXPECT_FALSE(before.expired()) << method;
      expect_as_new(comm, solver, problem);
    }
  });
}

TEST(Update, AGuessThatAMovedJumpHasSpoiltCostsNoIterations) {
  on_ranks({2}, [](MPI_Comm comm) {
    const auto disc = [](double centre) {
      return
          [centre](double x, double y) { return std::hypot(x - centre, y - 0.4) < 0.25 ? 1e4 : 1; };
    };
    const Problem problem{Grid({{.cells = 128}, {.cells = 128}}, Layout::cell),
                          {.operator_name = "diffusion", .source = 1.0, .conductivity = disc(0.5)},
                          {Dirichlet{}}};
    EllipticSolver solver(comm, problem);
    solver.solve();
    solver.update({.conductivity = disc(0.53)});
    const int warm = solver.solve(Start::previous).iterations;
    EXPECT_LE(warm, solver.solve().iterations);
  });
}

TEST(Update, SamplesASeparableConductivityLittleMoreThanOnce) {
  const Index n = 64;
  Index samples = 0;
  const auto product = [&](double x, double y, double z) {
    ++samples;
    return (1 + x) * (1 + y) * (1 + z);
  };
  const EllipticSolver solver(MPI_COMM_SELF,
                              {Grid({{.cells = n}, {.cells = n}, {.cells = n}}, Layout::cell),
                               {.operator_name = "diffusion", .conductivity = product},
                               {Flux{}}});
  EXPECT_TRUE(solver.linear_solver().choice().plan.direct);
  // The tiles of the survey overlap, and each side looks again at the two layers next to it.
  EXPECT_LT(samples, 1.3 * n * n * n);
}

TEST(Update, FollowsAMediumThatIsMixedAtTheScaleOfItsCells) {
  on_ranks({2}, [](MPI_Comm comm) {
    Problem problem{Grid({{.cells = 96}, {.cells = 80}}, Layout::cell),
                    {.operator_name = "diffusion", .source = edge, .conductivity = bump},
                    {Dirichlet{edge}}};
    EllipticSolver solver(comm, problem, tight);
    Field k = rough_source(problem.grid.cells());
    const Field noise = rough_source(problem.grid.cells());
    for (const double level : {0.2, 0.3}) {
      for_each_index({.count = k.view().count}, [&](const Indices& at) {
        k.view()[at] = noise.view()[at] < level ? 1e-5 : 1;
      });
      const std::weak_ptr<Method> before = solver.linear_solver().method();
      solver.update({.conductivity = k.view().part(solver.block())});
      EXPECT_EQ(solver.linear_solver().choice().coarsening, "aggregation");
      EXPECT_EQ(before.expired(), level == 0.2);
      problem.equation.conductivity = GridArray::whole(2, k.view());
      expect_as_new(comm, solver, problem);
    }
  });
}

TEST(Update, KeepsTheSourceOfAStepAndTheSolution) {
  on_ranks({2}, [](MPI_Comm comm) {
    Problem problem = box_with_data(3, Layout::cell);
    EllipticSolver solver(comm, problem, tight);
    const Field source = rough_source(problem.grid.points());
    Field u(solver.block().count);
    EXPECT_GT(solver.solve(source.view().part(solver.block()), u.view()).iterations, 3);
    solver.update({.conductivity = bump});
    EXPECT_EQ(solver.solve(Start::previous).iterations, 0);
    solver.update({.conductivity = drop});
    problem.equation.source = GridArray::whole(3, source.view());
    problem.equation.conductivity = drop;
    expect_as_new(comm, solver, problem);
  });
}

TEST(Update, ANamedDirectMethodRecoversFromWhatItCannotTake) {
  on_ranks({2}, [](MPI_Comm comm) {
    Problem problem = box_with_data(2, Layout::cell);
    problem.equation.conductivity = 2.0;
    EllipticSolver solver(comm, problem, {.method = "separation"});
    expect_input_error([&] { solver.update({.conductivity = bump}); }, {"separable"});
    problem.equation.conductivity = 3.0;
    solver.update({.conductivity = 3.0});
    expect_as_new(comm, solver, problem);
  });
}

TEST(Update, AsksForTheSourceOfPointsThatHadNone) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem problem{Grid({{.cells = 8}, {.cells = 8}}, Layout::cell),
                          {.operator_name = "diffusion",
                           .source = [](double x, double) { return std::sqrt(0.5 - x); },
                           .conductivity = [](double x, double) { return x < 0.5 ? 1.0 : 0.0; }},
                          {Dirichlet{}}};
    EllipticSolver solver(comm, problem);
    solver.update({.conductivity = 1.0});
    expect_input_error([&] { solver.solve(); }, {"equation.source", "not finite"});
    Field values(solver.block().count);
    EXPECT_TRUE(solver.solve(values.view(), values.view()).converged());
  });
}

TEST(Update, SamplesEachValueOnce) {
  on_ranks({1}, [](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      const Index n = 56;  // more than one slab
      const Problem problem{Grid({{.cells = n}, {.cells = n}, {.cells = n}}, layout),
                            {.operator_name = "diffusion", .conductivity = bump},
                            {Flux{}}};
      EllipticSolver solver(comm, problem);
      Index samples = 0;
      solver.update({.conductivity = [&](double x, double y, double z) {
        ++samples;
        return bump(y, z, x);
      }});
      // The terms of each side look again at the two layers next to it.
      const Index points = layout == Layout::cell ? n : n + 1;
      const Index values = layout == Layout::cell ? n * n * n : 3 * (points + 1) * points * points;
      EXPECT_EQ(samples, values + points * points * 6 * 2);
    }
  });
}

TEST(Update, RefusesBadValuesOnAllRanksAndLosesNothing) {
  on_ranks({3}, [](MPI_Comm comm) {
    Problem problem = box_with_data(2, Layout::cell);
    problem.equation.operator_name = "diffusion";
    EllipticSolver solver(comm, problem, tight);
    solver.solve();
    const std::vector<double> before = gather(comm, solver, problem.grid);
    Field k(solver.block().count);
    fill(k.view(), 2);
    const bool is_odd_one = rank_in(comm) == 1;

    // These change nothing.
    const Field ghosted({k.view().count.first + 2, k.view().count.second + 2});
    expect_input_error(
        [&] {
          solver.update({.conductivity = is_odd_one ? ghosted.view() : std::as_const(k).view()});
        },
        {"equation.conductivity", "ghost"});
    expect_input_error([&] { solver.update({.conductivity = k.view(), .velocity = {1.0}}); },
                       {"diffusion takes no velocity"});
    expect_input_error([&] { solver.update({.reaction = is_odd_one ? NewValues() : k.view()}); },
                       {"different coefficients"});
    expect_input_error([&] { solver.update({.conductivity = PerAxis<NewValues>{.third = 1.0}}); },
                       {"no third axis"});
    expect_as_new(comm, solver, problem);

    if (is_odd_one) k.view()(1, 1) = -3;
    expect_input_error([&] { solver.update({.conductivity = k.view()}); },
                       {"equation.conductivity", "-3"});
    expect_input_error([&] { solver.solve(); }, {"update was refused"});
    EXPECT_LT(relative_distance(gather(comm, solver, problem.grid), before), 1e-11);
    fill(k.view(), 2);
    solver.update({.conductivity = k.view()});
    problem.equation.conductivity = 2.0;
    expect_as_new(comm, solver, problem);
  });
}

}  // namespace
}  // namespace linewise::test
