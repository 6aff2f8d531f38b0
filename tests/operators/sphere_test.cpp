// Spherical grids, and the poles of any grid.
#include <linewise/operators/coordinates.hpp>

#include <gtest/gtest.h>

#include <cmath>

#include "operators/curved.hpp"

namespace linewise::test {
namespace {

using enum Geometry;

constexpr Layout both_layouts[] = {Layout::vertex, Layout::cell};

std::vector<CurvedCase> cases(Geometry geometry, int dimensions, const std::vector<Wall>& walls,
                              const std::vector<Medium>& media) {
  std::vector<CurvedCase> all;
  for (const bool is_whole : {true, false}) {
    for (const Layout layout : both_layouts) {
      for (const Wall wall : walls) {
        for (const Medium medium : media) {
          const bool is_stretched = (static_cast<int>(wall) + static_cast<int>(medium)) % 2 == 1;
          all.push_back({geometry, dimensions, is_whole, layout, wall, medium, is_stretched});
        }
      }
    }
  }
  return all;
}

// In the largest error too, which is where a pole would show. The ranks share the cases.
void expect_second_order(const std::vector<CurvedCase>& all, Index cells) {
  on_ranks({2}, [&](MPI_Comm comm) {
    for (std::size_t n = rank_in(comm); n < all.size(); n += 2) {
      const auto error = [&](Index count) {
        EllipticSolver solver(MPI_COMM_SELF, all[n].problem(count));
        EXPECT_EQ(solver.solve().status, Status::converged) << all[n];
        return solver.error_against(all[n].solution());
      };
      const ErrorNorms coarse = error(cells);
      const ErrorNorms fine = error(2 * cells);
      EXPECT_NEAR(std::log2(coarse.l2 / fine.l2), 2, 0.1) << all[n];
      EXPECT_GT(std::log2(coarse.max / fine.max), 1.7) << all[n];
    }
  });
}

const std::vector all_walls{Wall::dirichlet, Wall::neumann, Wall::robin};
const std::vector all_media{Medium::constant, Medium::variable, Medium::moving, Medium::conserving};

TEST(Spheres, OrderIsTwoWithOneAxis) {
  for (const Geometry geometry : {cartesian, cylindrical, spherical}) {
    expect_second_order(cases(geometry, 1, all_walls, all_media), 64);
  }
}

TEST(Spheres, OrderIsTwoWithTwoAxes) {
  for (const Geometry geometry : {cylindrical, spherical, spherical_surface}) {
    expect_second_order(cases(geometry, 2, all_walls, all_media), 24);
  }
}

TEST(Spheres, OrderIsTwoWithThreeAxes) {
  expect_second_order(cases(spherical, 3, {Wall::robin}, all_media), 14);
  expect_second_order({{cylindrical, 3}, {spherical, 3}}, 10);
}

// A unit source sends the volume through the one side that is open to it.
TEST(Spheres, VolumesAreExact) {
  const GridAxis radius{.points = {0.5, 0.6, 1.1, 2}};
  const GridAxis colatitude{.points = {0, 0.2, 1.3, 2}};
  const GridAxis azimuth{.to = 1.5, .cells = 3};
  const double of_radius = (8 - 0.125) / 3;
  const double of_colatitude = 1 - std::cos(2);
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (const Layout layout : both_layouts) {
      const auto expect_volume = [&](const Grid& grid, double volume) {
        Problem problem{grid, {.source = 1.0}, {.all = Neumann{}}};
        problem.boundary.sides.max.first = Dirichlet{};
        EllipticSolver solver(comm, problem, {.tolerance = 1e-12});
        solver.solve();
        EXPECT_NEAR(solver.boundary_flux().max.first, -volume, 1e-12 * volume);
      };
      expect_volume(Grid({radius}, layout, cylindrical), (4 - 0.25) / 2);
      expect_volume(Grid({radius}, layout, spherical), of_radius);
      expect_volume(Grid({radius, colatitude}, layout, spherical), of_radius * of_colatitude);
      expect_volume(Grid({radius, colatitude, azimuth}, layout, spherical),
                    of_radius * of_colatitude * 1.5);
      expect_volume(Grid({colatitude, azimuth}, layout, spherical_surface, 3),
                    9 * of_colatitude * 1.5);
    }
  });
}

TEST(Spheres, AutoIsDirectAndEveryMethodAgrees) {
  struct Expected {
    CurvedCase shape;
    std::vector<std::string> methods;  // the first is that of "auto"
  };
  const Expected all[] = {
      {{spherical_surface, 2}, {"separation", "cyclic-reduction", "adi", "multigrid"}},
      {{spherical, 2}, {"cyclic-reduction", "adi", "multigrid"}},
      {{cylindrical, 2}, {"separation", "cyclic-reduction", "adi", "multigrid"}},
      {{spherical, 3}, {"cyclic-reduction", "fourier-multigrid", "multigrid"}}};
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    for (auto [shape, methods] : all) {
      for (const Layout layout : both_layouts) {
        shape.layout = layout;
        shape.wall = layout == Layout::cell ? Wall::neumann : Wall::dirichlet;
        Problem problem = shape.problem(7);
        if (shape.geometry == spherical) {
          problem.equation.operator_name = "helmholtz";
          problem.equation.reaction = 2.0;
        }
        SCOPED_TRACE(testing::PrintToString(shape));
        EXPECT_EQ(plan(comm, problem, {}, {size_of(comm)}).choice.method, methods.front());
        const std::vector<double> exact = solve(comm, problem, {.method = "banded-lu"});
        for (const std::string& method : methods) {
          EXPECT_LT(relative_distance(solve(comm, problem, {.method = method}), exact), 1e-7)
              << method;
        }
      }
    }
  });
}

TEST(Spheres, CoincidingVerticesHaveOneValue) {
  const Problem problem = CurvedCase{spherical, 3}.problem(4);
  const Counts count = problem.grid.points();
  const std::vector<double> alone = solve(MPI_COMM_SELF, problem);
  on_ranks({6}, [&](MPI_Comm comm) {
    for (const ProcessShape& shape : {ProcessShape{1, 2, 3}, {6, 1, 1}, {1, 6, 1}}) {
      std::vector<double> all = solve(comm, problem, {}, {shape});
      EXPECT_LT(relative_distance(all, alone), 1e-9);
      const FieldView u = FieldView::packed(all.data(), count);
      for (Index k = 0; k < count.third; ++k) {
        for (Index n = 0; n <= 4; ++n) {
          EXPECT_EQ(u(0, n, k), u(0, 0, 0));
          if (n == 4) continue;  // the outer side has the values that it was given
          EXPECT_EQ(u(n, 0, k), u(n, 0, 0));
          EXPECT_EQ(u(n, 4, k), u(n, 4, 0));
        }
      }
    }
  });
}

// u = theta is exact in a wedge, and at its tip too.
TEST(Spheres, TheTipOfAWedgeKeepsItsDirections) {
  const Values u = [](double, double theta) { return theta; };
  EllipticSolver solver(
      MPI_COMM_SELF,
      {Grid({{.cells = 6}, {.cells = 5}}, Layout::vertex, cylindrical), {}, {.all = Dirichlet{u}}});
  solver.solve();
  EXPECT_LT(solver.error_against(u).max, 1e-13);
}

TEST(Spheres, MultigridTakesFewIterations) {
  on_ranks({2}, [](MPI_Comm comm) {
    for (CurvedCase shape : {CurvedCase{spherical_surface, 2}, {spherical, 2}, {spherical, 3}}) {
      for (const Layout layout : both_layouts) {
        shape.layout = layout;
        shape.medium = Medium::variable;
        EllipticSolver solver(comm, shape.problem(shape.dimensions == 2 ? 96 : 20));
        const Result& result = solver.solve();
        EXPECT_EQ(result.status, Status::converged) << shape;
        EXPECT_LE(result.iterations, 12) << shape;
      }
    }
  });
}

// A ball of radius 0.4 at u = 1, off the centre and around a pole, gives u = 0.4 / distance.
TEST(Spheres, ARegionHasItsTrueSurface) {
  const auto distance = [](double r, double theta) {
    return std::hypot(r * std::sin(theta), r * std::cos(theta) - 0.25);
  };
  const Values u = [=](double r, double theta) { return 0.4 / distance(r, theta); };
  const Values inside = [=](double r, double theta) { return distance(r, theta) < 0.4; };
  on_ranks({3}, [&](MPI_Comm comm) {
    for (const Layout layout : both_layouts) {
      EllipticSolver solver(comm,
                            {Grid({{.cells = 64}, {.to = pi, .cells = 96}}, layout, spherical),
                             {},
                             {.all = Dirichlet{u}},
                             {{"ball", inside, Dirichlet{1.0}}}});
      EXPECT_TRUE(solver.solve().converged());
      EXPECT_LT(solver.error_against(u).max, 1e-3);
      // 4 pi times the radius, for one radian.
      EXPECT_NEAR(solver.region_flux().front(), 0.8, 1e-3);
    }
  });
}

TEST(Spheres, PositionsAreCartesian) {
  const auto expect_at = [](const Grid& grid, PerAxis<double> at, PerAxis<double> expected) {
    for (const Axis axis : all_axes) {
      EXPECT_NEAR(detail::cartesian_position(grid, at)[axis], expected[axis], 1e-15);
    }
  };
  const GridAxis any{.cells = 1};
  const double root = std::sqrt(3);
  expect_at(Grid({any, any, any}, Layout::cell, spherical), {2, pi / 6, pi / 2}, {0, 1, root});
  expect_at(Grid({any, any}, Layout::cell, spherical_surface, 2), {pi / 6, pi}, {-1, 0, root});
  expect_at(Grid({any, any, any}, Layout::cell, cylindrical), {2, pi / 6, 5}, {root, 1, 5});
  expect_at(Grid({any, any}, Layout::cell, axisymmetric), {2, 5}, {2, 0, 5});
}

TEST(Spheres, BadInputIsRefused) {
  const GridAxis unit{.cells = 4};
  const GridAxis meridian{.to = pi, .cells = 4};
  const auto expect_bad_grid = [](const std::vector<GridAxis>& axes, Geometry geometry,
                                  double radius, const std::vector<std::string>& words) {
    expect_input_error([&] { Grid(axes, Layout::cell, geometry, radius); }, words);
  };
  expect_bad_grid({unit, {.to = 3.2, .cells = 4}}, spherical, 1, {"grid.theta", "0 to pi"});
  expect_bad_grid({{.from = -0.1, .cells = 4}, unit}, spherical_surface, 1, {"grid.theta", "pole"});
  expect_bad_grid({{.from = -1, .cells = 4}}, spherical, 1, {"grid.r", "0 or above"});
  expect_bad_grid({unit, unit, {.to = 360, .cells = 4}}, spherical, 1, {"grid.phi", "radians"});
  expect_bad_grid({unit, unit}, spherical, 2, {"grid.radius", "surface"});
  expect_bad_grid({unit, unit}, spherical_surface, 0, {"grid.radius", "positive"});
  expect_bad_grid({unit}, spherical_surface, 1, {"1 axis", "theta phi"});
  expect_bad_grid({}, cartesian, 1, {"0 axes", "x, or x y"});

  const auto expect_bad_sides = [&](const GridAxis& theta, const Boundary& boundary,
                                    const std::vector<std::string>& words) {
    const Problem problem{Grid({unit, theta}, Layout::vertex, spherical), {}, boundary};
    expect_input_error([&] { EllipticSolver(MPI_COMM_SELF, problem); }, words);
  };
  expect_bad_sides(meridian, {.all = Dirichlet{}, .sides = {.min = {Neumann{}}}},
                   {"boundary.r_min", "centre"});
  expect_bad_sides(meridian, {.all = Dirichlet{}, .sides = {.max = {.second = Neumann{}}}},
                   {"boundary.theta_max", "pi is a pole"});
  expect_bad_sides(meridian, {.all = Dirichlet{}, .axes = {.second = Periodic{}}},
                   {"boundary.theta", "pole to pole"});
  expect_bad_sides(unit, {.all = Dirichlet{}, .axes = {.second = Periodic{}}},
                   {"boundary.theta_max", "cannot be periodic"});
  expect_bad_sides(unit, {.axes = {Dirichlet{}}}, {"boundary.theta_max", "no condition"});
}

}  // namespace
}  // namespace linewise::test
