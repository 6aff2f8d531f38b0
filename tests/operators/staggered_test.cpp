// Grids whose axes have different layouts, as the velocity components of a staggered grid have.
#include <linewise/framework/grid/field.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "support/ranks.hpp"

namespace linewise::test {
namespace {

constexpr double turn = 2 * std::numbers::pi;

// u = exp(sin(2 pi x)) cos(y + 1) exp(z), with k = 1 + slope y z and c = 3.
double exact(double x, double y, double z) {
  return std::exp(std::sin(turn * x) + z) * std::cos(y + 1);
}
double outward_slope(double x, double y, double z) { return std::tan(y + 1) * exact(x, y, z); }

enum class Given { constant, function, cells, faces };

// The bits of `vertices` tell which axes have them. x is periodic, and y is stretched.
Problem problem_on(int vertices, Index n, double slope) {
  std::vector<GridAxis> axes{{.cells = 2 * n},
                             {.cells = n, .map = [](double s) { return s * (2 + s) / 3; }},
                             {.cells = n}};
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis].layout = (vertices >> axis & 1) != 0 ? Layout::vertex : Layout::cell;
  }
  const auto source = [slope](double x, double y, double z) {
    const double xx = turn * turn * (std::pow(std::cos(turn * x), 2) - std::sin(turn * x));
    return (3 - (1 + slope * y * z) * xx - slope * (y - z * std::tan(y + 1))) * exact(x, y, z);
  };
  Problem problem{Grid(axes), {.operator_name = "diffusion", .source = source, .reaction = 3.0}};
  problem.boundary.all = Dirichlet{exact};
  problem.boundary.axes.first = Periodic{};
  problem.boundary.sides.min.second = Neumann{outward_slope};
  return problem;
}

// k on the cells of the block, or on the faces across an axis.
Field sampled(const Grid& grid, Box block, std::optional<Axis> across) {
  const auto place = [&](Axis axis, Index i) {
    const Index cells = grid.cells()[axis];
    const auto line = [&](Index at) { return grid.line(axis, std::clamp<Index>(at, 0, cells)); };
    if (!across) return (line(i) + line(i + 1)) / 2;
    if (axis != across) return grid.coordinate(axis, i);
    return grid.layout(axis) == Layout::cell ? line(i) : (line(i - 1) + line(i)) / 2;
  };
  for (const Axis axis : all_axes) {
    if (!across)
      block.count[axis] = std::min(block.end(axis), grid.cells()[axis]) - block.begin[axis];
    if (axis == across) ++block.count[axis];
  }
  Field k(block.count);
  for_each_index({.count = block.count}, [&](const Indices& at) {
    k.view()[at] = 1 + place(Axis::second, block.begin.second + at.second) *
                           place(Axis::third, block.begin.third + at.third);
  });
  return k;
}

double error_of(MPI_Comm comm, int vertices, Index n, Given given) {
  Problem problem = problem_on(vertices, n, given == Given::constant ? 0 : 1);
  if (given == Given::function) {
    problem.equation.conductivity = Values([](double, double y, double z) { return 1 + y * z; });
  }
  // du/dn would be multiplied by the k of the cell, and not by that of the side, which is 1.
  if (given == Given::cells) problem.boundary.sides.min.second = Flux{outward_slope};
  ProcessShape ranks{1, 1, 1};
  ranks[all_axes[vertices % 3]] = size_of(comm);
  EllipticSolver solver(comm, problem, {}, {ranks});
  if (given == Given::cells) {
    solver.update({.conductivity = sampled(problem.grid, solver.block(), {}).view()});
  }
  if (given == Given::faces) {
    PerAxis<Field> k;
    for (const Axis axis : all_axes) k[axis] = sampled(problem.grid, solver.block(), axis);
    solver.update({.face_conductivity = {k.first.view(), k.second.view(), k.third.view()}});
  }
  EXPECT_TRUE(solver.solve().converged());
  if (given == Given::constant) {
    EXPECT_TRUE(solver.linear_solver().choice().plan.direct);
  }
  return solver.error_against(exact).max;
}

TEST(Staggered, EachMixOfLayoutsIsOfSecondOrder) {
  on_ranks({2}, [](MPI_Comm comm) {
    for (int vertices = 0; vertices < 8; ++vertices) {
      for (const Given given : {Given::constant, Given::function, Given::cells, Given::faces}) {
        SCOPED_TRACE(testing::Message() << vertices << ", " << static_cast<int>(given));
        const double order =
            std::log2(error_of(comm, vertices, 10, given) / error_of(comm, vertices, 20, given));
        EXPECT_NEAR(order, 2, 0.2);
      }
    }
  });
}

// Layers across x, between u = 0 and 1: the flow is the harmonic mean of k.
TEST(Staggered, LayersInSeriesAreExact) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const std::array<double, 8> k{1, 100, 4, 0.5, 1, 100, 4, 0.5};
    for (const Layout along : {Layout::vertex, Layout::cell}) {
      const Layout across = along == Layout::vertex ? Layout::cell : Layout::vertex;
      Problem problem{
          Grid({{.cells = 4, .layout = along}, {.cells = 2}}, across),
          {.operator_name = "diffusion",
           .conductivity = GridArray::whole(2, ConstFieldView::packed(k.data(), {4, 2}))},
          {.all = Flux{}}};
      problem.boundary.axes.first = Dirichlet{[](double x, double) { return x; }};
      EllipticSolver solver(comm, problem);
      solver.solve();
      EXPECT_NEAR(solver.boundary_flux().max.first, 4 / (1 + 0.01 + 0.25 + 2), 1e-9);
    }
  });
}

}  // namespace
}  // namespace linewise::test
