// Every mix of sides gives the solution of the infinite grid, wherever the open sides lie.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "operators/open/open_box.hpp"

namespace linewise::test {
namespace {

int cases(int usual) {
  const char* const wanted = std::getenv("LINEWISE_PROPERTY_CASES");
  return wanted != nullptr ? std::atoi(wanted) : usual;
}

struct Solved {
  std::vector<double> u;
  double error = 0;  // as estimated, in the units of u
  PerSide<double> flux;
};

Solved solve_in_full(MPI_Comm comm, const Problem& problem, const Decomposition& blocks = {}) {
  EllipticSolver solver(comm, problem, {}, blocks);
  const Result& result = solver.solve();
  EXPECT_TRUE(result.converged());
  EXPECT_EQ(result.warning + result.fallback, "");
  std::vector<double> u = gather(comm, solver, problem.grid);
  const auto [least, most] = std::ranges::minmax(u);
  const double range = std::max(most - least, 1e-8 * std::abs(most));
  if (range > 1e-3 * std::abs(most)) {
    EXPECT_EQ(result.status, Status::converged);
  }
  return {std::move(u), result.error_estimate * range, solver.boundary_flux()};
}

// The integral of k du/dn over the faces between the box and the points beyond an open side.
double flow_through(Side side, const OpenBox& box, const std::vector<double>& u,
                    const PerSide<Index>& margin) {
  Indices outward;
  outward[side.axis] = side.end == End::min ? -1 : 1;
  const std::vector<double> inside = box.inner_part(u, margin);
  const std::vector<double> beyond = box.inner_part(u, margin, outward);
  const Counts points = box.problem().grid.points();
  const BoxAxis& across = box.axes[side.axis];
  const auto [inner, outer] = axes_across(side.axis);
  double flow = 0;
  std::size_t n = 0;
  for_each_index({.count = points}, [&, inner = inner, outer = outer](const Indices& at) {
    if (at[side.axis] == (side.end == End::min ? 0 : points[side.axis] - 1)) {
      flow += box.axes[inner].volume(at[inner]) * box.axes[outer].volume(at[outer]) *
              (beyond[n] - inside[n]);
    }
    ++n;
  });
  return flow * across.conductivity / across.spacing;
}

void expect_same_when_moved(MPI_Comm comm, std::mt19937& random) {
  const OpenBox box = draw_open_box(random, 14);
  SCOPED_TRACE(box.text());
  const PerSide<Index> margin = box.margins([&] { return random() % 2 * (random() % 30); });
  const Problem problem = box.problem();
  const Solved near = solve_in_full(comm, problem, draw_blocks(random, comm, problem.grid));
  const Solved far = solve_in_full(MPI_COMM_SELF, box.problem(margin));
  const double distance = relative_distance(near.u, box.inner_part(far.u, margin));
  EXPECT_LT(distance, 1e-11);
  const double size = std::abs(std::ranges::max(near.u, {}, [](double u) { return std::abs(u); }));
  EXPECT_LE(distance * size, near.error + far.error);
  detail::for_each_side([&](Side side) {
    if (margin[side] == 0) return;
    EXPECT_NEAR(near.flux[side], flow_through(side, box, far.u, margin), 1e-9 * size);
  });
}

TEST(OpenSides, MovingThemOutwardChangesNothingInside) {
  std::mt19937 random(22);
  on_ranks({1}, [&](MPI_Comm comm) {
    for (int n = 0; n < cases(400); ++n) expect_same_when_moved(comm, random);
  });
}

TEST(OpenSides, AnyBlocksGiveTheSameSolution) {
  on_ranks({2, 3, 4, 6}, [&](MPI_Comm comm) {
    std::mt19937 random(size_of(comm));
    for (int n = 0; n < cases(400) / 20; ++n) expect_same_when_moved(comm, random);
  });
}

// u falls by a factor of 4 or more from point to point, so walls 24 cells away change nothing.
TEST(OpenSides, WithAReactionTheyActAsWallsFarAway) {
  std::mt19937 random(23);
  on_ranks({1}, [&](MPI_Comm comm) {
    for (int n = 0; n < cases(400) / 8; ++n) {
      OpenBox box = draw_open_box(random, 7);
      box.reaction = 0;
      for (const Axis axis : axes_of(box.dimensions)) {
        const BoxAxis& own = box.axes[axis];
        box.reaction = std::max(box.reaction, 2.25 * own.conductivity / std::pow(own.spacing, 2));
      }
      SCOPED_TRACE(box.text());
      const PerSide<Index> margin = box.margins([] { return 24; });
      const std::vector<double> walled = solve(comm, box.problem(margin, Dirichlet{}));
      EXPECT_LT(relative_distance(solve(comm, box.problem()), box.inner_part(walled, margin)),
                1e-13);
    }
  });
}

TEST(OpenSides, TheFluxesBalanceTheSourceAndTheReaction) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    std::mt19937 random(24);
    for (int n = 0; n < (size_of(comm) == 1 ? 60 : 10); ++n) {
      const OpenBox box = draw_open_box(random, 8);
      SCOPED_TRACE(box.text());
      const Problem problem = box.problem();
      const Grid& grid = problem.grid;
      const Solved solved = solve_in_full(comm, problem, draw_blocks(random, comm, grid));
      double net = 0;
      double gross = 0;
      const auto add = [&](double term) {
        net += term;
        gross += std::abs(term);
      };
      detail::for_each_side([&](Side side) { add(solved.flux[side]); });
      const double* u = solved.u.data();
      for_each_index({.count = grid.points()}, [&](const Indices& at) {
        PerAxis<double> place;
        double volume = 1;
        for (const Axis axis : axes_of(box.dimensions)) {
          place[axis] = grid.coordinate(axis, at[axis]);
          volume *= box.axes[axis].volume(at[axis]);
        }
        add(volume *
            problem.equation.source.function()->evaluate(place.first, place.second, place.third));
        add(-volume * box.reaction * *u++);
      });
      EXPECT_NEAR(net, 0, 1e-11 * gross);
    }
  });
}

}  // namespace
}  // namespace linewise::test
