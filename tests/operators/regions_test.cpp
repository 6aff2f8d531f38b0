// Regions and patches: against closed forms, across process grids, and with bad input.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "operators/media.hpp"
#include "operators/problems.hpp"
#include "support/allocations.hpp"

namespace linewise::test {
namespace {

using std::numbers::pi;

const auto layouts = {Layout::cell, Layout::vertex};

double sum_of(const PerSide<double>& sides, const std::vector<double>& regions) {
  double sum = std::reduce(regions.begin(), regions.end());
  detail::for_each_side([&](Side side) { sum += sides[side]; });
  return sum;
}

struct Misses {
  double solution;
  double flux;
};

// Between two spheres or circles. `radius` gives the distance from their centre.
Misses between_shells(MPI_Comm comm, const Grid& grid, int dimensions,
                      const std::function<double(double, double, double)>& radius) {
  constexpr double inner = 0.1;
  constexpr double outer = 0.45;
  const auto potential = [=](double r) { return dimensions == 2 ? std::log(r) : 1 / r; };
  const double drop = potential(inner) - potential(outer);
  Problem problem{grid, {}, {.all = Flux{}}};
  if (grid.name(Axis::second) == "theta") problem.boundary.axes.second = Periodic{};
  problem.regions = {
      {"core", [=](double x, double y, double z) { return radius(x, y, z) < inner; },
       Dirichlet{1.0}},
      {"shield", [=](double x, double y, double z) { return radius(x, y, z) > outer; },
       Dirichlet{}}};
  EllipticSolver solver(comm, problem);
  const Result& result = solver.solve();
  EXPECT_EQ(result.status, Status::converged);
  EXPECT_EQ(result.inactive_points, 0);
  EXPECT_LE(result.iterations, 25);
  const std::vector<double> flux = solver.region_flux();
  EXPECT_NEAR(flux[0], -flux[1], 1e-6 * flux[0]);
  const double per_radian = grid.geometry() == Geometry::axisymmetric ? 2 * pi : 1;
  const double exact = (dimensions == 2 ? -2 * pi : 4 * pi) / drop / per_radian;
  const ErrorNorms error = solver.error_against([=](double x, double y, double z) {
    return (potential(radius(x, y, z)) - potential(outer)) / drop;
  });
  return {error.l2, std::abs(flux[0] / exact - 1)};
}

TEST(Regions, ACoaxialCableIsOfSecondOrder) {
  const auto radius = [](double x, double y, double) { return std::hypot(x - 0.5, y - 0.5); };
  on_ranks({3}, [&](MPI_Comm comm) {
    for (const Layout layout : layouts) {
      const Misses coarse = between_shells(comm, Grid({2, {.cells = 64}}, layout), 2, radius);
      const Misses fine = between_shells(comm, Grid({2, {.cells = 256}}, layout), 2, radius);
      EXPECT_GT(coarse.solution / fine.solution, 12);
      EXPECT_LT(coarse.flux, 1e-3);
      EXPECT_LT(fine.flux, 6e-5);
    }
  });
}

TEST(Regions, SoIsASphereInEveryGeometry) {
  const auto stretched = [](double s) { return s * (1 + 0.3 * s) / 1.3; };
  on_ranks({2}, [&](MPI_Comm comm) {
    const auto cartesian = [&](Index cells) {
      return between_shells(
          comm, Grid({3, {.cells = cells}}, Layout::cell), 3,
          [](double x, double y, double z) { return std::hypot(x - 0.5, y - 0.51, z - 0.48); });
    };
    const auto axisymmetric = [&](Index cells) {
      const Grid grid({{.to = 0.5, .cells = cells}, {.cells = 2 * cells, .map = stretched}},
                      Layout::vertex, Geometry::axisymmetric);
      return between_shells(comm, grid, 3,
                            [](double r, double z, double) { return std::hypot(r, z - 0.5); });
    };
    // Circles that are off the axis, and that the seam of theta runs through.
    const auto polar = [&](Index cells) {
      const Grid grid({{.to = 0.7, .cells = cells}, {.to = 2 * pi, .cells = 4 * cells}},
                      Layout::cell, Geometry::cylindrical);
      return between_shells(comm, grid, 2, [](double r, double theta, double) {
        return std::hypot(r * std::cos(theta) - 0.2, r * std::sin(theta) - 0.05);
      });
    };
    for (const auto& [coarse, fine] :
         {std::pair(cartesian(24), cartesian(48)), std::pair(axisymmetric(32), axisymmetric(64)),
          std::pair(polar(32), polar(64))}) {
      EXPECT_GT(coarse.solution / fine.solution, 3);
      EXPECT_LT(fine.flux, 5e-3);
    }
  });
}

// A wall at `surface` and a side at x = 1.
Problem slab(Layout layout, double surface, double high = 1, double low = 0) {
  return {Grid({{.cells = 16}, {.cells = 5}}, layout),
          {"diffusion"},
          {.all = Flux{}, .sides = {.max = {Dirichlet{low}}}},
          {{"wall", [=](double x, double) { return x < surface; }, Dirichlet{high}}}};
}

TEST(Regions, ASurfaceAtOrNearAPointDoesNoHarm) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for (const Layout layout : layouts) {
      const double point = layout == Layout::cell ? 4.5 / 16 : 4.0 / 16;
      for (const double gap : {0.0, 1e-16, -1e-16, 1e-14, -1e-14, -1e-10, -1e-7, -1e-4, 0.02}) {
        SCOPED_TRACE(gap);
        const double surface = point + gap;
        EllipticSolver solver(comm, slab(layout, surface));
        EXPECT_EQ(solver.solve().status, Status::converged);
        // A flux is promised to 1e-6 of the gross flow, which is the two together.
        const double flow = 1 / (1 - surface);
        EXPECT_NEAR(solver.region_flux()[0], flow, 2e-6 * flow);
        EXPECT_NEAR(solver.boundary_flux().max.first, -flow, 2e-6 * flow);
        EXPECT_LT(
            solver.error_against([=](double x, double) { return (1 - x) / (1 - surface); }).max,
            1e-6);
      }
    }
  });
}

TEST(Regions, TheFluxHoldsUnderAnOffsetAndAContrast) {
  on_ranks({2}, [](MPI_Comm comm) {
    const double low = 300;
    const double high = low + 1e-5;
    for (const double good : {1.0, 1e6, 1e11}) {
      SCOPED_TRACE(good);
      Problem problem = slab(Layout::cell, 0.2, high, low);
      problem.equation.conductivity = Values([=](double x, double) { return x < 0.5 ? good : 1; });
      EllipticSolver solver(comm, problem);
      const Result& result = solver.solve();
      EXPECT_TRUE(result.converged() && result.warning.empty()) << result.warning;
      const double exact = (high - low) / (0.3 / good + 0.5);
      const double error = std::abs(solver.region_flux()[0] - exact);
      EXPECT_LT(error, 1e-5 * exact);
      EXPECT_LE(error, 10 * result.region_flux_error_estimate.at(0) + 1e-12 * exact);
    }
  });
}

TEST(Regions, AConstantSolutionRaisesNoAlarm) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Values disc = [](double x, double y) { return std::hypot(x - 0.4, y - 0.5) < 0.2; };
    EllipticSolver solver(
        comm, {Grid({2, {.cells = 40}}), {}, {.all = Flux{}}, {{"disc", disc, Dirichlet{7.0}}}});
    const Result& result = solver.solve();
    EXPECT_TRUE(result.converged() && result.warning.empty()) << result.warning;
    EXPECT_LT(solver.error_against(7.0).max, 1e-12);
  });
}

TEST(Regions, MayTouchWhatDoesNotConduct) {
  on_ranks({2}, [](MPI_Comm comm) {
    Problem problem = slab(Layout::cell, 0.25, 0, 0);
    problem.equation.source = 1.0;
    problem.equation.conductivity = Values([](double, double y) { return y < 0.6; });
    EllipticSolver solver(comm, problem);
    EXPECT_EQ(solver.solve().status, Status::converged);
    EXPECT_NEAR(solver.region_flux()[0], -0.6 * 0.75 / 2, 1e-6);
  });
}

TEST(Regions, ConvectionIsFittedOnACutLink) {
  on_ranks({2}, [](MPI_Comm comm) {
    for (const double v : {9.0, -9.0}) {
      Problem problem = slab(Layout::cell, 0.23);
      problem.equation = {.operator_name = "convection-diffusion", .velocity = PerAxis<Values>{v}};
      EllipticSolver solver(comm, problem);
      EXPECT_TRUE(solver.solve().converged());
      const double scale = std::exp(v * 0.23) - std::exp(v);
      const Values exact = [=](double x, double) {
        return (std::exp(v * x) - std::exp(v)) / scale;
      };
      EXPECT_LT(solver.error_against(exact).max, 1e-6);
      EXPECT_NEAR(solver.region_flux()[0], -v * std::exp(v * 0.23) / scale, 1e-5);
    }
  });
}

// Cells 0 to 2 along x are held at 2, and rows 0 and 1 along y are inactive.
TEST(Regions, AnArrayHasItsSurfaceOnTheFacesOfItsCells) {
  on_ranks({1, 6}, [](MPI_Comm comm) {
    Field held({10, 6});
    Field closed({10, 6});
    fill(held.view().part({{}, {3, 6}}), 1);
    fill(closed.view().part({{}, {10, 2}}), 1);
    for (const Layout layout : layouts) {
      const Problem problem{Grid({{.to = 10, .cells = 10}, {.to = 6, .cells = 6}}, layout),
                            {},
                            {.all = Flux{}, .sides = {.max = {Dirichlet{}}}},
                            {{"held", GridArray::whole(2, held.view()), Dirichlet{2.0}},
                             {"closed", GridArray::whole(2, closed.view()), Inactive{}}}};
      EllipticSolver solver(comm, problem);
      EXPECT_EQ(solver.solve().inactive_points, layout == Layout::cell ? 20 : 22);
      EXPECT_NEAR(solver.region_flux()[0], 2.0 / 7 * 4, 1e-7);
      EXPECT_EQ(solver.region_flux()[1], 0);
      EXPECT_NEAR(solver.boundary_flux().max.first, -2.0 / 7 * 4, 1e-7);
      Field u(solver.block().count);
      solver.copy_solution(u.view());
      for_each_index({.count = solver.block().count}, [&](const Indices& at) {
        const double x =
            problem.grid.coordinate(Axis::first, at.first + solver.block().begin.first);
        if (at.second + solver.block().begin.second < 2) {
          EXPECT_TRUE(std::isnan(u.view()[at]));
        } else {
          EXPECT_NEAR(u.view()[at], std::min(2.0, 2 * (10 - x) / 7), 1e-6);
        }
      });
    }
  });
}

// Everything at once, on a periodic axis.
Problem crowded_box(Layout layout, double k) {
  const auto ball = [](double x0, double y0, double z0, double radius) -> Values {
    return [=](double x, double y, double z) {
      return std::hypot(std::remainder(x - x0, 1), y - y0, z - z0) < radius;
    };
  };
  Problem problem{
      Grid({{.cells = 13}, {.cells = 11}, {.cells = 9}}, layout),
      {"diffusion", [](double x, double y, double z) { return 3 * x - y * z; },
       Values([k](double, double y, double z) { return k + y + z; }), Values(k)},
      {.all = Flux{0.5}, .axes = {Periodic{}}},
      {{"first", ball(0.02, 0.5, 0.5, 0.25), Dirichlet{[](double, double y) { return y; }}},
       {"block", ball(0.2, 0.6, 0.9, 0.25), Inactive{}},
       {"second", ball(0.6, 0.9, 0.3, 0.2), Dirichlet{-1.0}}}};
  problem.boundary.sides.max.second = Dirichlet{2.0};
  problem.boundary.patches.min.third = {
      {[](double x, double) { return x < 0.3; }, Dirichlet{[](double, double y) { return 1 + y; }}},
      {[](double x, double) { return x < 0.6; }, Robin{1.0, 2.0, 3.0}}};
  return problem;
}

std::vector<double> fluxes_of(const EllipticSolver& solver) {
  std::vector<double> all = solver.region_flux();
  const PerSide<double> sides = solver.boundary_flux();
  detail::for_each_side([&](Side side) { all.push_back(sides[side]); });
  return all;
}

void expect_alike(const std::vector<double>& found, const std::vector<double>& expected) {
  for (std::size_t n = 0; n < expected.size(); ++n)
    EXPECT_NEAR(found.at(n), expected[n], 1e-5) << n;
}

TEST(Regions, GiveOneAnswerOnAnyProcessGridAndAfterAnUpdate) {
  std::mt19937 generator(1);
  for (const Layout layout : layouts) {
    EllipticSolver alone(MPI_COMM_SELF, crowded_box(layout, 2));
    EXPECT_TRUE(alone.solve().converged());
    const std::vector<double> expected = fluxes_of(alone);
    for (const int ranks : {2, 3, 4, 5, 6, 6}) {
      const ProcessShape shape = random_process_grid(ranks, 3, generator);
      on_ranks({ranks}, [&](MPI_Comm comm) {
        EllipticSolver solver(comm, crowded_box(layout, 0.1), {}, {shape});
        solver.solve();
        solver.update({.conductivity = NewValues(
                           std::get<Values>(*crowded_box(layout, 2).equation.conductivity)),
                       .reaction = 2.0});
        EXPECT_EQ(solver.solve(Start::previous).inactive_points, alone.solve().inactive_points);
        expect_alike(fluxes_of(solver), expected);
        EXPECT_EQ(allocations_in([&] {
                    solver.load();
                    solver.solve();
                  }),
                  0);
      });
    }
  }
}

TEST(Regions, TakeAMaskAndItsValuesFromTheRanksOwnBlocks) {
  on_ranks({6}, [](MPI_Comm comm) {
    const Grid grid({{.to = 6, .cells = 6}, {.to = 2, .cells = 2}}, Layout::cell);
    const Index i = rank_in(comm);
    std::array<double, 2> mask{};
    std::array<double, 2> values{NAN, NAN};
    if (i == 0 || i == 4) mask.fill(1), values.fill(static_cast<double>(3 * i));
    const auto own = [&](std::array<double, 2>& numbers) {
      return GridArray::block({6, 2}, {i, 0, 0}, FieldView::packed(numbers.data(), {1, 2}));
    };
    EllipticSolver solver(
        comm, {grid, {}, {.all = Flux{}}, {{"mask", own(mask), Dirichlet{own(values)}}}}, {},
        {ProcessShape{6, 1, 1}});
    for (const double factor : {1, 2}) {
      std::array<double, 2> u{};
      const std::array<double, 2> source{};
      solver.solve(ConstFieldView::packed(source.data(), {1, 2}),
                   FieldView::packed(u.data(), {1, 2}));
      EXPECT_NEAR(u[1], factor * (std::array{0, 2, 6, 10, 12, 12}[i]), 1e-5);
      for (double& value : values) value *= 2;
    }
  });
}

TEST(Patches, AreOfSecondOrderAndBalanceTheSource) {
  const Values exact = [](double x, double y) { return std::exp(x + 2 * y); };
  const Values slope = [](double x, double) { return -2 * std::exp(x); };
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    for (const Layout layout : layouts) {
      std::vector<double> errors;
      for (const Index cells : {20, 80}) {
        Problem problem{Grid({2, {.cells = cells}}, layout),
                        {"diffusion", [](double x, double y) { return -15 * std::exp(x + 2 * y); },
                         Values(3.0)},
                        {.all = Dirichlet{exact}}};
        problem.boundary.sides.min.second = Neumann{slope};
        problem.boundary.patches.min.second = {
            {[](double x, double) { return x < 0.21; },
             Flux{[](double x, double) { return -6 * std::exp(x); }}},
            {[](double x, double) { return x < 0.51; }, Dirichlet{exact}},
            {[](double x, double) { return x < 0.71; }, Robin{2.0, 1.0, 0.0}}};
        EllipticSolver solver(comm, problem, {.tolerance = 1e-11});
        EXPECT_EQ(solver.solve().inactive_points, 0);
        errors.push_back(solver.error_against(exact).max);
        EXPECT_NEAR(solver.boundary_flux().min.second, -6 * (std::numbers::e - 1),
                    30.0 / cells / cells + 0.2 / cells);

        problem.equation.source = 5.0;
        EllipticSolver heated(comm, problem, {.tolerance = 1e-11});
        heated.solve();
        EXPECT_NEAR(sum_of(heated.boundary_flux(), heated.region_flux()), -5, 1e-7);
      }
      EXPECT_GT(errors[0] / errors[1], 13);
    }
  });
}

TEST(Patches, ThatDifferInValueAloneKeepTheDirectSolve) {
  for (const Layout layout : layouts) {
    Problem problem{Grid({2, {.cells = 8}}, layout), {}, {.all = Dirichlet{}}};
    Problem plain = problem;
    const Values where = [](double x, double) { return x > 0.4; };
    problem.boundary.patches.max.second = {{where, Dirichlet{1.0}}};
    plain.boundary.sides.max.second = Dirichlet{where};
    EllipticSolver patched(MPI_COMM_SELF, problem);
    EllipticSolver whole(MPI_COMM_SELF, plain);
    EXPECT_EQ(patched.solve().iterations, 0);
    whole.solve();
    EXPECT_EQ(fluxes_of(patched), fluxes_of(whole));
  }
}

TEST(Regions, BadOnesAreRefusedOnAllRanks) {
  on_ranks({3}, [](MPI_Comm comm) {
    const auto left_of = [](double edge) -> Values {
      return [=](double x, double) { return x < edge; };
    };
    const auto refuse = [&](const std::vector<Region>& regions,
                            const std::vector<std::string>& words,
                            const SolverOptions& options = {}) {
      expect_input_error(
          [&] {
            EllipticSolver(comm,
                           {Grid({2, {.cells = 8}}, Layout::cell), {}, {.all = Flux{}}, regions},
                           options);
          },
          words);
    };
    refuse({{"thin", left_of(0.01), Inactive{}}}, {"regions.thin.where", "holds no point"});
    refuse({{"under", left_of(0.2), Inactive{}}, {"over", left_of(0.5), Dirichlet{}}},
           {"regions.under", "later regions"});
    refuse({{"all", left_of(2), Dirichlet{}}}, {"regions", "leave no point"});
    refuse({{"wall", left_of(0.2), Dirichlet{NAN}}}, {"regions.wall.dirichlet", "finite"});
    refuse({{"wall", [](double x, double) { return std::sqrt(0.9 - x); }, Inactive{}}},
           {"regions.wall.where", "NaN"});
    refuse({{"wall", left_of(0.2), Dirichlet{}}}, {"solver.method", "regions"},
           {.method = "separation"});
    Problem periodic{Grid({2, {.cells = 8}}), {}, {.all = Periodic{}}};
    periodic.boundary.patches.min.first = {{1.0, Dirichlet{}}};
    expect_input_error([&] { EllipticSolver(comm, periodic); },
                       {"boundary.x_min", "periodic side"});
  });
}

}  // namespace
}  // namespace linewise::test
