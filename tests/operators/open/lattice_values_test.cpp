// The potential of a unit source, beside what is known of lattices in closed form.
#include <gtest/gtest.h>

#include <cmath>
#include <utility>

#include "operators/problems.hpp"

namespace linewise::test {
namespace {

// The source is at the first point, in a corner of the grid. The spacings are those of `axes`.
class UnitSource {
 public:
  UnitSource(MPI_Comm comm, const std::vector<GridAxis>& axes, Layout layout,
             const Boundary& boundary = {.all = Open{}}, Equation equation = {}) {
    const Grid grid(axes, layout);
    points_ = grid.points();
    Field source(points_);
    source.view()(0, 0) = 1;
    for (const Axis axis : axes_of(grid.dimensions())) source.view()(0, 0) /= grid.width(axis, 0);
    equation.source = GridArray::whole(grid.dimensions(), source.view());
    u_ = solve(comm, {grid, equation, boundary}, {});
  }

  double operator()(Index i, Index j, Index k = 0) const {
    return ConstFieldView::packed(u_.data(), points_)(i, j, k);
  }

 private:
  Counts points_;
  std::vector<double> u_;
};

GridAxis unit_cells(Index cells) { return {.to = static_cast<double>(cells), .cells = cells}; }

TEST(LatticeValues, WatsonsIntegralInSpace) {
  const double watson = std::sqrt(6.0) / (32 * std::pow(pi, 3)) * std::tgamma(1.0 / 24) *
                        std::tgamma(5.0 / 24) * std::tgamma(7.0 / 24) * std::tgamma(11.0 / 24);
  on_ranks({1, 5}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      const UnitSource g(comm, {unit_cells(41), unit_cells(2), unit_cells(5)}, layout);
      EXPECT_NEAR(g(0, 0, 0), watson / 6, 1e-14);
      EXPECT_NEAR(g(0, 1, 0), (watson - 1) / 6, 1e-14);
      // Along an axis, 4 pi G = 1 / r + 1 / (4 r^3) + O(1 / r^5).
      EXPECT_NEAR(4 * pi * g(40, 0, 0), 1 / 40.0 + 0.25 / std::pow(40, 3), 2 / std::pow(40, 5));
    }
  });
}

// Far away, G(0) - G = (log r + gamma + 3 log(2) / 2) / (2 pi) in units of the spacing.
TEST(LatticeValues, TheResistancesOfThePlane) {
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    for (const double h : {1.0, 1e-7, 300.0}) {
      const UnitSource g(comm, {{.to = 300 * h, .cells = 300}, {.to = 9 * h, .cells = 9}},
                         Layout::vertex);
      EXPECT_NEAR(g(0, 0) - g(1, 0), 0.25, 1e-13);
      EXPECT_NEAR(g(0, 0) - g(1, 1), 1 / pi, 1e-13);
      EXPECT_NEAR(g(0, 0) - g(0, 2), 1 - 2 / pi, 1e-13);
      EXPECT_NEAR(g(0, 0) - g(2, 1), 2 / pi - 0.25, 1e-13);
      EXPECT_NEAR(2 * pi * g(0, 0), std::numbers::egamma + 1.5 * std::log(2) - std::log(h), 1e-12);
    }
  });
}

TEST(LatticeValues, TwoOpenAxesTendToTheLogarithm) {
  on_ranks({2}, [&](MPI_Comm comm) {
    const UnitSource g(
        comm, {{.to = 30, .cells = 200}, {.to = 7, .cells = 100}, {.to = 0.1, .cells = 3}},
        Layout::vertex, {.all = Open{}, .axes = {.third = Periodic{}}},
        {.operator_name = "diffusion", .conductivity = PerAxis<Values>{9.0, 4.0, 5.0}});
    const double r = std::sqrt(6 * (30 * 30 / 9.0 + 7 * 7 / 4.0));
    EXPECT_NEAR(2 * pi * 6 * 0.1 * g(200, 100, 1), -std::log(r), 1e-5);
  });
}

TEST(LatticeValues, OneOpenAxisGivesHalfTheDistance) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const std::vector<GridAxis> axes{{.to = 500, .cells = 1000}, {.to = 2, .cells = 1}};
    Boundary boundary{.all = Open{}, .axes = {.second = Neumann{}}};
    const UnitSource free(comm, axes, Layout::cell, boundary);
    const UnitSource screened(comm, axes, Layout::cell, boundary,
                              {.operator_name = "diffusion", .reaction = 1e-6});
    boundary.sides.min.first = Neumann{};
    const UnitSource insulated(comm, axes, Layout::cell, boundary);
    boundary.sides.min.first = Dirichlet{};
    const UnitSource grounded(comm, axes, Layout::cell, boundary);
    const double decay = 2 * std::asinh(0.5 * 1e-3 / 2);  // from point to point
    for (const Index i : {0, 1, 999}) {
      EXPECT_NEAR(2 * free(i, 0), -0.5 * i / 2, 1e-9);
      EXPECT_NEAR(2 * screened(i, 0), 0.5 * std::exp(-decay * i) / (2 * std::sinh(decay)), 1e-9);
      EXPECT_NEAR(2 * insulated(i, 0), -0.5 * (i + 0.5), 1e-9);
      EXPECT_NEAR(2 * grounded(i, 0), 0.25, 1e-11);
    }
  });
}

TEST(LatticeValues, AGridOfOneAxisGivesHalfTheDistanceToo) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      const UnitSource g(comm, {{.to = 5, .cells = 20}}, layout);
      for (const Index i : {0, 1, 19}) EXPECT_NEAR(g(i, 0), -0.25 * i / 2, 1e-13);
    }
  });
}

// With s = 4 + c, G(0) = 2 K(4 / s) / (pi s) = 1 / (s agm(1, sqrt(1 - 16 / s^2))).
TEST(LatticeValues, TheEllipticIntegralOfAScreenedPlane) {
  on_ranks({1}, [&](MPI_Comm comm) {
    for (const double c : {1e-200, 1e-12, 0.01, 5.0, 1e9}) {
      double a = 4 + c;
      double b = std::sqrt(c * (8 + c));
      for (int n = 0; n < 20; ++n) b = std::sqrt(b * std::exchange(a, (a + b) / 2));
      const UnitSource g(comm, {unit_cells(12), unit_cells(7)}, Layout::cell, {.all = Open{}},
                         {.operator_name = "diffusion", .reaction = c});
      EXPECT_NEAR(a * g(0, 0), 1, 1e-13) << c;
    }
  });
}

}  // namespace
}  // namespace linewise::test
