// The C interface of the Poisson solver, on quadratics, which the discretisation has exactly.
#include <linewise/linesolvers/index.hpp>
#include <linewise/operators/c/poisson.h>

#include <cmath>

#include "interfaces/poisson_handle.hpp"
#include "support/allocations.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

// u = time (x^2 + y z + x y + z) on [1, 3] x [0, 1] x [0, 1], with x stretched and a reaction of 2.
void solve_a_time_step(Handle& handle, const std::vector<double>& x, double time) {
  const auto exact = [&](Index i, double y, double z) {
    return time * (x[i] * x[i] + y * z + x[i] * y + z);
  };
  const auto y_of = [&](Index j) { return (handle.begin[1] + j) / 9.0; };
  const auto z_of = [&](Index k) { return (handle.begin[2] + k) / 6.0; };
  const auto give = [&](const char* side, int inner, int outer, const auto& value) {
    GhostedArray values({handle.count[inner], handle.count[outer], 1}, true);
    for (const Point& at : values.points()) values[at] = value(at[0], at[1]);
    expect_ok(
        linewise_poisson_set_boundary_values(handle.poisson, side, values.data(), values.shape()));
  };
  const Index i0 = handle.begin[0];
  give("x_min", 1, 2, [&](Index j, Index k) { return exact(0, y_of(j), z_of(k)); });
  give("x_max", 1, 2, [&](Index j, Index) { return time * (6 + y_of(j)); });
  give("y_min", 0, 2, [&](Index i, Index k) { return exact(i0 + i, 0, z_of(k)); });
  give("y_max", 0, 2, [&](Index i, Index k) { return exact(i0 + i, 1, z_of(k)); });
  give("z_min", 0, 1, [&](Index i, Index j) { return exact(i0 + i, y_of(j), 0); });
  give("z_max", 0, 1,
       [&](Index i, Index j) { return 2 * exact(i0 + i, y_of(j), 1) + 3 * time * (y_of(j) + 1); });

  GhostedArray f(handle.count, true), u(handle.count, false);
  const auto exact_at = [&](const Point& at) {
    return exact(i0 + at[0], y_of(at[1]), z_of(at[2]));
  };
  for (const Point& at : f.points()) f[at] = 2 * exact_at(at) - 2 * time;
  expect_ok(handle.solve(f, u));
  for (const Point& at : u.points()) EXPECT_NEAR(u[at], exact_at(at), 1e-8);
  EXPECT_TRUE(u.ghosts_untouched());
}

TEST(CPoisson, TakesStretchingAReactionAndChangingBoundaryValuesOnTheUsersBlocks) {
  on_ranks({1, 6}, [](MPI_Comm comm) {
    Handle handle(comm, 3);
    linewise_poisson* const poisson = handle.poisson;
    std::vector<double> x(13);
    for (int i = 0; i <= 12; ++i) x[i] = 1 + i * (i + 12) / 144.0;
    expect_ok(linewise_poisson_set_grid_lines(poisson, 0, 13, x.data()));
    expect_ok(linewise_poisson_set_reaction(poisson, 2));
    expect_ok(linewise_poisson_set_option(poisson, "tolerance", "1e-12"));
    expect_ok(linewise_poisson_set_boundary(poisson, "all", "dirichlet"));
    expect_ok(linewise_poisson_set_boundary(poisson, "x_max", "neumann"));
    expect_ok(linewise_poisson_set_robin_boundary(poisson, "z_max", 2, 3));
    // The first ranks along x hold a Dirichlet side and nothing else.
    const std::array<int, 3> ranks{3, 2, 1}, place{rank_in(comm) / 2, rank_in(comm) % 2, 0};
    const Point points{Point{1, 7, 5}[place[0]], place[1] == 0 ? 3 : 7, 7};
    if (size_of(comm) == 6) {
      expect_ok(
          linewise_poisson_set_decomposition(poisson, ranks.data(), place.data(), points.data()));
    }
    handle.set_up();
    EXPECT_EQ(handle.count, size_of(comm) == 6 ? points : (Point{13, 10, 7}));
    solve_a_time_step(handle, x, 1);
    solve_a_time_step(handle, x, -0.5);

    // Pencils along x, as many Fortran codes have them.
    const std::array<int, 3> pencils{1, 2, 3};
    if (size_of(comm) != 6) return;
    expect_ok(linewise_poisson_set_decomposition(poisson, pencils.data(), nullptr, nullptr));
    handle.set_up();
    EXPECT_EQ(handle.count[0], 13);
    solve_a_time_step(handle, x, 2);
  });
}

TEST(CPoisson, SolvesASingularProblemWithNoAllocation) {
  on_ranks({3}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    const double slope = 4;
    expect_ok(linewise_poisson_set_option(handle.poisson, "layout", "cell"));
    expect_ok(linewise_poisson_set_extent(handle.poisson, 1, -2, 2));
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "x", "periodic"));
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "y", "neumann"));
    expect_ok(linewise_poisson_set_boundary_values(handle.poisson, "y", &slope, nullptr));
    handle.set_up();
    GhostedArray u(handle.count, true);
    const auto step = [&] { expect_ok(handle.solve(5, u)); };
    EXPECT_EQ(allocations_in(step), 0);
    EXPECT_NEAR(handle.number("source_shift"), 7, 1e-12);  // u = y^2 has the source -2
    const double h = 4.0 / 9, mean = 4.0 / 3 - h * h / 12;
    for (const Point& at : u.points()) {
      EXPECT_NEAR(u[at], std::pow(-2 + h * (handle.begin[1] + at[1] + 0.5), 2) - mean, 1e-12);
    }
  });
}

TEST(CPoisson, GivesTheFluxesAndTheEstimates) {
  on_ranks({3}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    const double level = 1e5;
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "x", "dirichlet"));
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "y", "periodic"));
    expect_ok(linewise_poisson_set_boundary_values(handle.poisson, "x", &level, nullptr));
    expect_ok(linewise_poisson_set_option(handle.poisson, "method", "multigrid"));
    handle.set_up();
    double flux = 0;
    double estimate = 0;
    expect_refusal(linewise_poisson_get_boundary_flux(handle.poisson, "x", &flux, &estimate),
                   "solve");
    GhostedArray u(handle.count, false);
    expect_ok(handle.solve(0.01, u));
    expect_ok(linewise_poisson_get_boundary_flux(handle.poisson, "x_max", &flux, &estimate));
    EXPECT_NEAR(flux, -0.005, estimate);
    EXPECT_LE(estimate, 2e-8);
    EXPECT_GT(handle.number("error_estimate"), 1e-9);  // the rounding of u itself
    EXPECT_LE(handle.number("error_estimate"), 1e-6);
    const char* text = nullptr;
    expect_ok(linewise_poisson_get_text(handle.poisson, "status", &text));
    EXPECT_STREQ(text, "converged");
    expect_ok(linewise_poisson_get_text(handle.poisson, "warning", &text));
    EXPECT_STREQ(text, "");
  });
}

TEST(CPoisson, SkipsTheCheckOnRequest) {
  on_ranks({2}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "x", "dirichlet"));
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "y", "neumann"));
    EXPECT_NE(linewise_poisson_set_option(handle.poisson, "verify", "never"), LINEWISE_OK);
    expect_ok(linewise_poisson_set_option(handle.poisson, "verify", "false"));
    handle.set_up();
    GhostedArray u(handle.count, false);
    expect_ok(handle.solve(2, u));
    for (const Point& at : u.points()) {
      const double x = static_cast<double>(handle.begin[0] + at[0]) / 12;
      EXPECT_NEAR(u[at], x * (1 - x), 1e-14);
    }
    const char* status = nullptr;
    expect_ok(linewise_poisson_get_text(handle.poisson, "status", &status));
    EXPECT_STREQ(status, "unverified");
    EXPECT_TRUE(std::isnan(handle.number("relative_residual")));
  });
}

TEST(CPoisson, LeavesTheAxisOfAPipeWithoutACondition) {
  on_ranks({2}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    expect_ok(linewise_poisson_set_option(handle.poisson, "geometry", "axisymmetric"));
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "r", "dirichlet"));
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "z", "periodic"));
    handle.set_up();
    GhostedArray u(handle.count, false);
    expect_ok(handle.solve(4, u));
    for (const Point& at : u.points()) {
      EXPECT_NEAR(u[at], 1 - std::pow((handle.begin[0] + at[0]) / 12.0, 2), 1e-12);
    }
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "r_min", "dirichlet"));
    expect_refusal(linewise_poisson_set_up(handle.poisson), "r_min");
  });
}

TEST(CPoisson, ReportsAMissedToleranceAndGoesOnFromThere) {
  on_ranks({2}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    expect_ok(linewise_poisson_set_boundary(handle.poisson, "all", "dirichlet"));
    expect_ok(linewise_poisson_set_option(handle.poisson, "method", "multigrid"));
    expect_ok(linewise_poisson_set_option(handle.poisson, "max_iterations", "1"));
    handle.set_up();
    GhostedArray u(handle.count, false);
    EXPECT_EQ(handle.solve(1, u), LINEWISE_NOT_CONVERGED);
    EXPECT_NE(std::string(linewise_last_error()).find("max_iterations"), std::string::npos);
    EXPECT_EQ(handle.number("iterations"), 1);
    const double residual = handle.number("relative_residual");
    expect_ok(linewise_poisson_set_option(handle.poisson, "start", "previous"));
    handle.solve(1, u);
    EXPECT_LT(handle.number("relative_residual"), residual / 2);
    const char* method = "";
    expect_ok(linewise_poisson_get_text(handle.poisson, "method", &method));
    EXPECT_STREQ(method, "multigrid");
  });
}

TEST(CPoisson, RefusesABadDescription) {
  on_ranks({2}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    linewise_poisson* const poisson = handle.poisson;
    linewise_poisson* other = poisson;
    expect_refusal(linewise_poisson_create(comm, 0, handle.count.data(), &other), "1, 2 or 3");
    EXPECT_EQ(other, nullptr);
    expect_refusal(linewise_poisson_set_option(poisson, "layuot", "cell"), "mean 'layout'");
    expect_refusal(linewise_poisson_set_option(poisson, "tolerance", "1e-8x"),
                   R"(linewise_poisson_set_option: "tolerance": )");
    expect_refusal(linewise_poisson_set_option(poisson, "sweeps", "1.5"), "whole number");
    expect_refusal(linewise_poisson_set_extent(poisson, 2, 0, 1), "2 axes");
    expect_refusal(linewise_poisson_set_grid_lines(poisson, 0, 12, nullptr), "12 cells");
    expect_refusal(linewise_poisson_set_boundary(poisson, "z_min", "neumann"), "y_max");
    expect_refusal(linewise_poisson_set_boundary(poisson, "all", "newman"), "mean 'neumann'");
    expect_refusal(linewise_poisson_set_boundary(poisson, "all", "robin"), "set_robin_boundary");
    expect_ok(linewise_poisson_set_boundary(poisson, "x", "dirichlet"));
    expect_refusal(linewise_poisson_set_up(poisson),
                   R"(linewise_poisson_set_up: set_boundary("y_min"): )");
    expect_ok(linewise_poisson_set_boundary(poisson, "y", "dirichlet"));
    expect_ok(linewise_poisson_set_extent(poisson, 0, 0, rank_in(comm) == 1 ? -1 : 1));
    expect_refusal(linewise_poisson_set_up(poisson), "set_extent(to) along x: ");
    expect_ok(linewise_poisson_set_extent(poisson, 0, 0, 1));
    const std::array<int, 2> ranks{2, 1}, too_many{2, 2}, place{0, 0};
    const auto split = [&](const int* process_grid, const int* coordinates, const Index* points) {
      expect_ok(linewise_poisson_set_decomposition(poisson, process_grid, coordinates, points));
      return linewise_poisson_set_up(poisson);
    };
    expect_refusal(split(too_many.data(), nullptr, nullptr), "set_decomposition(process_grid): ");
    expect_refusal(split(ranks.data(), place.data(), nullptr), "set_decomposition(coordinates): ");
    expect_refusal(split(ranks.data(), nullptr, handle.count.data()),
                   "set_decomposition(local_points): ");
    expect_ok(linewise_poisson_set_option(poisson, "method", "fourier-adi"));
    expect_refusal(split(nullptr, nullptr, nullptr), R"(; use set_option("method", ")");
    expect_refusal(linewise_poisson_set_up(poisson), R"(set_up: set_option("method"): )");
  });
}

// Between the neighbours of the infinite square lattice there is half the resistance of one link.
TEST(CPoisson, SolvesInOpenSpace) {
  on_ranks({1}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    linewise_poisson* const poisson = handle.poisson;
    const double one = 1;
    expect_ok(linewise_poisson_set_extent(poisson, 0, 0, 12));
    expect_ok(linewise_poisson_set_extent(poisson, 1, 0, 9));
    expect_ok(linewise_poisson_set_boundary(poisson, "all", "open"));
    expect_refusal(linewise_poisson_set_boundary_values(poisson, "x", &one, nullptr), "open side");
    handle.set_up();
    GhostedArray f(handle.count, true), u(handle.count, false);
    for (const Point& at : f.points()) f[at] = at[1] == 0 && at[0] < 2 ? 1 - 2 * at[0] : 0;
    for (const double k : {1.0, 4.0}) {
      expect_ok(linewise_poisson_set_conductivity(poisson, &k, nullptr));
      expect_ok(handle.solve(f, u));
      EXPECT_NEAR((u[{0, 0, 0}] - u[{1, 0, 0}]), 0.5 / k, 1e-13);
    }
    expect_ok(linewise_poisson_set_reaction_values(poisson, f.data(), f.shape()));
    expect_refusal(handle.solve(f, u), "x_min is open");
  });
}

TEST(CPoisson, RefusesToSolveWithWhatIsStale) {
  on_ranks({2}, [](MPI_Comm comm) {
    Handle handle(comm, 2);
    linewise_poisson* const poisson = handle.poisson;
    const auto split = [&](const std::array<int, 2>& ranks) {
      expect_ok(linewise_poisson_set_decomposition(poisson, ranks.data(), nullptr, nullptr));
      handle.set_up();
      return GhostedArray(handle.count, false);
    };
    expect_ok(linewise_poisson_set_boundary(poisson, "all", "dirichlet"));
    GhostedArray u = split({2, 1}), wall({handle.count[0], 1, 1}, false), small({2, 2, 1}, false);
    expect_refusal(handle.solve(1, small), "block");
    expect_refusal(linewise_poisson_solve(poisson, u.data(), u.shape(),
                                          rank_in(comm) == 1 ? nullptr : u.data(), u.shape()),
                   "solution: it is a null");
    expect_refusal(linewise_poisson_set_boundary_values(poisson, "x", wall.data(), wall.shape()),
                   "10 x 1");
    expect_ok(linewise_poisson_set_boundary_values(poisson, "y", wall.data(), wall.shape()));
    expect_ok(linewise_poisson_set_extent(poisson, 0, 0, 2));
    expect_refusal(handle.solve(1, u), "set it up first");
    u = split({1, 2});
    expect_refusal(handle.solve(1, u), "give the values again");
  });
}

// -lap u = 6 has u = 3 - r^2 in a ball, and the scheme has it exactly.
TEST(CPoisson, TakesABallWithAnyNumberOfAxes) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    for (const int dimensions : {1, 2, 3}) {
      Handle handle(comm, dimensions);
      const double outside = 2;
      expect_ok(linewise_poisson_set_option(handle.poisson, "geometry", "spherical"));
      expect_ok(linewise_poisson_set_boundary(handle.poisson, "all", "neumann"));
      expect_ok(linewise_poisson_set_boundary(handle.poisson, "r", "dirichlet"));
      expect_ok(linewise_poisson_set_boundary_values(handle.poisson, "r_max", &outside, nullptr));
      handle.set_up();
      GhostedArray u(handle.count, false);
      expect_ok(handle.solve(6, u));
      for (const Point& at : u.points()) {
        EXPECT_NEAR(u[at], 3 - std::pow((handle.begin[0] + at[0]) / 12.0, 2), 1e-9);
      }
      expect_ok(linewise_poisson_set_option(handle.poisson, "radius", "2"));
      expect_refusal(linewise_poisson_set_up(handle.poisson), R"(set_option("radius"))");
    }
  });
}

}  // namespace
}  // namespace linewise::test
