// The conservative form: equilibria, the balance of the fluxes, and the order of the scheme.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <random>

#include "operators/problems.hpp"
#include "support/allocations.hpp"

namespace linewise::test {
namespace {

using Point = PerAxis<double>;
using Formula = std::function<double(const Point&)>;

Values values_of(const Formula& f) {
  return [f](double x, double y, double z) { return f({x, y, z}); };
}

std::vector<double> on_points(const Grid& grid, const Formula& f) {
  std::vector<double> values;
  for_each_index({.count = grid.points()}, [&](const Indices& at) {
    Point p;
    for (const Axis axis : all_axes) p[axis] = grid.coordinate(axis, at[axis]);
    values.push_back(f(p));
  });
  return values;
}

// Over the active points of a Cartesian grid with no periodic axis of vertices.
double integral(const Grid& grid, const std::vector<double>& u) {
  long double sum = 0;
  std::size_t next = 0;
  for_each_index({.count = grid.points()}, [&](const Indices& at) {
    double volume = 1;
    for (const Axis axis : axes_of(grid.dimensions())) {
      const auto width = [&](Index i) {
        return i >= 0 && i < grid.cells()[axis] ? grid.width(axis, i) : 0;
      };
      volume *= grid.layout() == Layout::cell ? width(at[axis])
                                              : (width(at[axis] - 1) + width(at[axis])) / 2;
    }
    if (!std::isnan(u[next])) sum += volume * u[next];
    ++next;
  });
  return static_cast<double>(sum);
}

std::vector<double> with_integral(const Grid& grid, const Formula& shape, double total) {
  std::vector<double> u = on_points(grid, shape);
  const double factor = total / integral(grid, u);
  for (double& value : u) value *= factor;
  return u;
}

Equation transport(const PerAxis<Values>& velocity, const Values& k = 1.0) {
  return {.operator_name = "convection-diffusion",
          .conductivity = k,
          .velocity = velocity,
          .form = Form::conservative};
}

Grid uneven_grid(const std::vector<Index>& cells, Layout layout) {
  std::vector<GridAxis> axes;
  axes.reserve(cells.size());
  for (const Index count : cells) axes.push_back({.cells = count});
  axes.front().map = [](double s) { return s * (1 + s) / 2; };
  return Grid(axes, layout);
}

std::vector<double> settle(MPI_Comm comm, const Problem& problem, const Values& guess,
                           const SolverOptions& options = {}) {
  EllipticSolver solver(comm, problem, options);
  solver.set_initial_guess(guess);
  const Result& result = solver.solve(Start::previous);
  EXPECT_EQ(result.status, Status::converged) << result.error_estimate;
  EXPECT_EQ(result.fallback, "");
  return gather(comm, solver, problem.grid);
}

TEST(Transport, ClosedWallsGiveBoltzmannsDensityWithTheIntegralOfTheGuess) {
  const Formula k = [](const Point& p) {
    return (2 + std::sin(3 * p.first + p.second)) * (p.second > 0.5 ? 40 : 1);
  };
  const Point slope{7, -4, 3};
  const Formula density = [&](const Point& p) {
    return std::exp(-slope.first * p.first - slope.second * p.second - slope.third * p.third);
  };
  PerAxis<Values> velocity;
  for (const Axis axis : all_axes) {
    velocity[axis] = values_of([=](const Point& p) { return -k(p) * slope[axis]; });
  }
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      for (const std::vector<Index>& cells : {std::vector<Index>{37, 30}, {9, 12, 7}}) {
        for (const char* const method : {"multigrid", "banded-lu"}) {
          SCOPED_TRACE(testing::Message() << method << " in " << cells.size() << "D");
          const Problem problem{
              uneven_grid(cells, layout), transport(velocity, values_of(k)), {.all = Flux{}}};
          EXPECT_LT(
              relative_distance(settle(comm, problem, 2.5, {.method = method, .tolerance = 1e-11}),
                                with_integral(problem.grid, density, 2.5)),
              1e-9);
        }
      }
    }
  });
}

TEST(Transport, ASeparableEquilibriumIsExactInItsTailsAndAcrossABarrier) {
  // The velocity on a face is the mean over its link, so that the potential is exact.
  const auto potential = [](double x) { return 60 * std::cos(4 * pi * x) + 2 * x; };
  const auto drift = [&](double x, double, double) {
    return (potential(x - 0.005) - potential(x + 0.005)) / 0.01;
  };
  const Problem problem{Grid({{.cells = 100}, {.cells = 9}}, Layout::cell),
                        transport({drift, 90.0}),
                        {.all = Flux{}}};
  const std::vector<double> expected = with_integral(
      problem.grid, [&](const Point& p) { return std::exp(90 * p.second - potential(p.first)); },
      1);
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const std::vector<double> found = settle(comm, problem, 1.0);
    for (std::size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i] / expected[i], 1, 1e-11);
  });
}

TEST(Transport, AnAtmosphereSettlesOnOneAxisAndInABall) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      for (const Grid& grid :
           {Grid({{.cells = 50}}, layout), Grid({{.cells = 50}}, layout, Geometry::spherical),
            Grid({{.cells = 12}, {.to = pi, .cells = 9}}, layout, Geometry::spherical)}) {
        const Formula density = [](const Point& p) { return std::exp(-20 * p.first); };
        const std::vector<double> found =
            settle(comm, {grid, transport({-20.0}), {.all = Flux{}}}, values_of(density));
        EXPECT_LT(relative_distance(found, on_points(grid, density)), 1e-12);
      }
    }
  });
}

// The residual hardly sees how the two wells share the density.
TEST(Transport, TwoDeepWellsAreRightOrSaidNotToBe) {
  constexpr Index cells = 48;
  constexpr double half = 0.5 / cells;
  for (const double barrier : {4.0, 12.0, 24.0, 60.0}) {
    const Formula potential = [=](const Point& p) {
      return barrier / 2 * std::cos(4 * pi * p.first) + 2 * p.first * (1 + p.second);
    };
    PerAxis<Values> velocity;
    for (const Axis axis : axes_of(2)) {
      velocity[axis] = values_of([=](Point p) {
        Point back = p;
        back[axis] -= half;
        p[axis] += half;
        return (potential(back) - potential(p)) / (2 * half);
      });
    }
    const Problem problem{Grid({{.cells = cells}, {.cells = cells}}, Layout::cell),
                          transport(velocity),
                          {.all = Flux{}}};
    const std::vector<double> expected = with_integral(
        problem.grid, [&](const Point& p) { return std::exp(-potential(p)); }, 1);
    on_ranks({2}, [&](MPI_Comm comm) {
      for (const std::string method : {"auto", "multigrid"}) {
        SCOPED_TRACE(testing::Message() << method << ", barrier " << barrier);
        EllipticSolver solver(comm, problem, {.method = method});
        solver.set_initial_guess(1.0);
        const Result& result = solver.solve(Start::previous);
        const double error = relative_distance(gather(comm, solver, problem.grid), expected);
        if (result.converged()) {
          EXPECT_LT(error, 10 * result.error_estimate + 1e-12);
        }
        if (method == "auto" || barrier < 15) {
          EXPECT_EQ(result.status, Status::converged);
        }
      }
    });
  }
}

TEST(Transport, ASourceInAClosedBoxIsSolvedDirectly) {
  const Formula source = [](const Point& p) { return p.first * p.second + std::sin(9 * p.third); };
  const Formula bowl = [](const Point& p) { return 90 * (0.4 - p.second); };
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    for (const Values& drift : {Values(-70.0), Values(70.0), values_of(bowl)}) {
      for (const Condition& ends : {Condition(Flux{}), Condition(Periodic{})}) {
        Problem problem{Grid({{.cells = 6}, {.cells = 21}, {.cells = 5}}, Layout::cell),
                        transport({0.0, drift}),
                        {.all = Flux{}, .axes = {{}, ends, Periodic{}}}};
        problem.equation.source = values_of(source);
        EXPECT_LT(relative_distance(settle(comm, problem, 0.01, {.method = "separation"}),
                                    settle(comm, problem, 0.01, {.method = "banded-lu"})),
                  1e-11);
      }
    }
  });
}

TEST(Transport, EachFloatingPartKeepsItsOwnIntegral) {
  const Formula wall = [](const Point& p) { return std::abs(p.first - 0.5) < 0.1; };
  const Problem problem{Grid({{.cells = 30}, {.cells = 20}}, Layout::cell),
                        transport({0.0, -3.0}),
                        {.all = Flux{}},
                        {{.where = values_of(wall), .condition = Inactive{}}}};
  const Formula guess = [](const Point& p) { return p.first < 0.5 ? 1 : 5; };
  const std::vector<double> profile = with_integral(
      problem.grid, [](const Point& p) { return std::exp(-3 * p.second); }, 1);
  const std::vector<double> means = on_points(problem.grid, guess);
  const std::vector<double> walls = on_points(problem.grid, wall);
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    const std::vector<double> found = settle(comm, problem, values_of(guess));
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (walls[i] == 0) {
        EXPECT_NEAR(found[i], means[i] * profile[i], 1e-6);
      }
    }
  });
}

TEST(Transport, TheIntegralIsKeptWithoutADriftToo) {
  Problem problem{uneven_grid({12, 8}, Layout::cell), transport({}), {.all = Outflow{}}};
  problem.equation.source = values_of([](const Point& p) { return std::cos(pi * p.second); });
  on_ranks({2}, [&](MPI_Comm comm) {
    EXPECT_NEAR(integral(problem.grid, settle(comm, problem, 3.0)), 3, 1e-13);
    EllipticSolver unchecked(comm, problem, {.verify = false});
    unchecked.set_initial_guess(3.0);
    unchecked.solve(Start::previous);
    EXPECT_NEAR(integral(problem.grid, gather(comm, unchecked, problem.grid)), 3, 1e-13);

    // A flow that enters and leaves freely, and a formula that is 1e-16 on a wall.
    problem.equation = transport({2.0, 0.0});
    EXPECT_LT(relative_distance(settle(comm, problem, 3.0), std::vector(96, 3.0)), 1e-12);
    problem.equation = transport({[](double x) { return std::sin(pi * x); }});
    EXPECT_NEAR(integral(problem.grid, settle(comm, problem, 3.0)), 3, 1e-13);
  });
}

TEST(Transport, WhatASideLetsIntoOneCellMayReactThere) {
  for (const Form form : {Form::advective, Form::conservative}) {
    Problem problem{Grid({{.cells = 1}, {.cells = 5}}, Layout::cell),
                    {.operator_name = "helmholtz", .reaction = 0.3, .form = form},
                    {.all = Flux{}}};
    problem.boundary.sides.max.first = Flux{0.7};
    on_ranks({1}, [&](MPI_Comm comm) {
      EXPECT_LT(relative_distance(settle(comm, problem, 0.0), std::vector(5, 0.7 / 0.3)), 1e-14);
    });
  }
}

TEST(Transport, TimeStepsLoseNothing) {
  Problem problem{uneven_grid({40, 33}, Layout::cell), transport({}, 0.05), {.all = Flux{}}};
  problem.equation.reaction = 10.0;
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    EllipticSolver solver(comm, problem, {.method = "multigrid", .tolerance = 1e-5});
    std::vector<double> u = on_points(problem.grid, [](const Point& p) { return 1 + p.first; });
    const double total = integral(problem.grid, u);
    for (int step = 0; step < 3; ++step) {
      const Formula swirl = [=](const Point& p) { return std::cos(step + 5 * p.first * p.second); };
      solver.update({.velocity = {values_of(swirl), Values(-1.0)}});
      for (double& value : u) value *= 10;
      solver.load(FieldView::packed(u.data(), problem.grid.points()).part(solver.block()));
      EXPECT_TRUE(solver.solve(Start::previous).converged());
      u = gather(comm, solver, problem.grid);
      EXPECT_NEAR(integral(problem.grid, u), total, 1e-13);
    }
  });
}

// A smooth solution in a flow that has sources and sinks, and crosses every side.
struct Manufactured {
  int dimensions = 2;
  bool is_separable = false;

  static double u(const Point& p) {
    return std::exp(std::sin(2 * p.first + p.second) / 2 + p.third / 3);
  }
  double k(const Point& p) const { return is_separable ? 0.5 : 1 + p.first * p.second; }
  double v(const Point& p, Axis axis) const {
    if (is_separable) return axis == Axis::first ? 3 * p.first * p.first - 1 : 0;
    return 4 * std::sin(2 * p[axis] - 0.6) * (1 + p.first / 3 - p.second / 4);
  }
  static double slope(const Formula& f, Point p, Axis axis) {
    Point back = p;
    back[axis] -= 1e-4;
    p[axis] += 1e-4;
    return (f(p) - f(back)) / 2e-4;
  }
  double flow(const Point& p, Axis axis) const {
    return v(p, axis) * u(p) - k(p) * slope(u, p, axis);
  }
  double f(const Point& p) const {
    double sum = u(p) / 2;
    for (const Axis axis : axes_of(dimensions)) {
      sum += slope([&](const Point& q) { return flow(q, axis); }, p, axis);
    }
    return sum;
  }

  Condition condition(int kind, Side side) const {
    const double sign = side.end == End::min ? -1 : 1;
    const Formula outward = [=](const Point& p) { return sign * slope(u, p, side.axis); };
    if (kind == 0) return Dirichlet{values_of(u)};
    if (kind == 1) return Neumann{values_of(outward)};
    if (kind == 2) {
      return Flux{values_of([=, *this](const Point& p) { return -sign * flow(p, side.axis); })};
    }
    return Robin{3.0, 2.0, values_of([=](const Point& p) { return 3 * u(p) + 2 * outward(p); })};
  }

  Problem on(const Grid& grid, const PerSide<int>& kinds) const {
    Problem problem{grid, transport({}, values_of([*this](const Point& p) { return k(p); }))};
    if (is_separable) problem.equation.conductivity = Values(0.5);
    problem.equation.reaction = 0.5;
    problem.equation.source = values_of([*this](const Point& p) { return f(p); });
    for (const Axis axis : axes_of(dimensions)) {
      if (!is_separable || axis == Axis::first) {
        problem.equation.velocity.value()[axis] =
            values_of([=, *this](const Point& p) { return v(p, axis); });
      }
      for (const End end : both_ends) {
        problem.boundary.sides[{axis, end}] = condition(kinds[{axis, end}], {axis, end});
      }
    }
    return problem;
  }
};

TEST(Transport, IsOfSecondOrderWithEveryKindOfSide) {
  on_ranks({2}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      for (const bool from_array : {false, true}) {
        for (int kind = 0; kind < 4; ++kind) {
          SCOPED_TRACE(testing::Message() << "kind " << kind << (from_array ? ", array" : ""));
          const auto error = [&](Index cells) {
            const Manufactured exact;
            Problem problem = exact.on(uneven_grid({cells, cells}, layout),
                                       {{kind, kind, kind}, {kind, kind, kind}});
            const Indices count = problem.grid.points();
            const std::vector<double> along_x =
                on_points(problem.grid, [&](const Point& p) { return exact.v(p, Axis::first); });
            const auto read = [&](const Box& box, FieldView out) {
              copy(ConstFieldView::packed(along_x.data(), count).part(box), out);
            };
            if (from_array) {
              problem.equation.velocity.value().first =
                  GridArray{{count.first, count.second}, read};
            }
            return relative_distance(solve(comm, problem), on_points(problem.grid, exact.u));
          };
          EXPECT_NEAR(std::log2(error(24) / error(48)), 2, 0.25);
        }
      }
    }
  });
}

TEST(Transport, TheFluxesBalanceTheSourceToRounding) {
  std::mt19937 generator(22);
  const auto draw = [&](int count) { return static_cast<int>(generator() % count); };
  for (int trial = 0; trial < 24; ++trial) {
    const Manufactured exact{2 + draw(2), trial % 3 == 0};
    std::vector<Index> cells(exact.dimensions);
    for (Index& count : cells) count = 3 + draw(exact.dimensions == 2 ? 40 : 9);
    PerSide<int> kinds;
    detail::for_each_side([&](Side side) { kinds[side] = draw(exact.is_separable ? 3 : 4); });
    Problem problem =
        exact.on(uneven_grid(cells, trial % 2 == 0 ? Layout::cell : Layout::vertex), kinds);
    problem.equation.source = 2.0;
    const bool has_region = trial % 4 == 2 && !exact.is_separable;
    const Formula corner = [](const Point& p) { return p.first + p.second < 0.7; };
    if (has_region) problem.regions = {{.where = values_of(corner), .condition = Dirichlet{1.5}}};
    on_ranks({1 + trial % 4}, [&](MPI_Comm comm) {
      SCOPED_TRACE(testing::Message() << "trial " << trial);
      EllipticSolver solver(comm, problem);
      const Result& result = solver.solve();
      EXPECT_EQ(result.status, Status::converged);
      EXPECT_EQ(result.fallback, "");
      EXPECT_EQ(solver.linear_solver().choice().method,
                exact.is_separable ? "separation" : "multigrid");
      const std::vector<double> u = gather(comm, solver, problem.grid);
      const SolverOptions exactly{.method = has_region ? "auto" : "banded-lu", .tolerance = 1e-13};
      EXPECT_LT(relative_distance(u, solve(comm, problem, exactly)),
                10 * result.error_estimate + 1e-13);

      std::vector<double> net = on_points(problem.grid, corner);
      for (std::size_t i = 0; i < u.size(); ++i)
        net[i] = has_region && net[i] != 0 ? 0 : 2 - u[i] / 2;
      double sum = integral(problem.grid, net) + (has_region ? solver.region_flux().front() : 0);
      const PerSide<double> flux = solver.boundary_flux();
      detail::for_each_side([&](Side side) { sum += flux[side]; });
      EXPECT_NEAR(sum, 0, 1e-12);
    });
  }
}

TEST(Transport, AgreesWithTheAdvectiveFormInAFlowWithoutDivergence) {
  const Formula channel = [](const Point& p) { return 30 * p.second * (1 - p.second); };
  on_ranks({3}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      Problem problem{uneven_grid({31, 18}, layout), transport({values_of(channel)}, 0.02)};
      problem.equation.source = 1.0;
      problem.boundary = {.all = Outflow{}};
      problem.boundary.sides.min.first = Dirichlet{values_of(channel)};
      const std::vector<double> conservative = solve(comm, problem);
      problem.equation.form = Form::advective;
      EXPECT_LT(relative_distance(conservative, solve(comm, problem)), 1e-10);
    }
  });
}

TEST(Transport, ADirectSolveAllocatesNothing) {
  const Problem problem{uneven_grid({20, 8}, Layout::cell), transport({3.0}), {.all = Flux{}}};
  on_ranks({2}, [&](MPI_Comm comm) {
    EllipticSolver solver(comm, problem);
    solver.set_initial_guess(1.0);
    EXPECT_EQ(allocations_in([&] { solver.solve(Start::previous); }), 0);
    expect_input_error([&] { EllipticSolver(comm, problem, {.method = "adi"}); },
                       {"solver.method", "advective form", "separation"});
  });
}

}  // namespace
}  // namespace linewise::test
