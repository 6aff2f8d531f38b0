#include "problems.hpp"

#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace linewise::test {
namespace {

std::vector<GridAxis> unit_axes(int dimensions, Index cells) {
  return std::vector<GridAxis>(dimensions, {.cells = cells});
}

Problem on(const std::vector<GridAxis>& axes, Layout layout = Layout::vertex) {
  return {Grid(axes, layout), {.source = 1.0}, {.all = Dirichlet{}}};
}

Problem diffusion(Problem problem, Conductivity conductivity) {
  problem.equation.operator_name = "diffusion";
  problem.equation.conductivity = std::move(conductivity);
  return problem;
}

// The SplitMix64 generator, whose n-th number any rank can compute. The result is in (0, 1].
double uniform(Index n) {
  std::uint64_t bits = static_cast<std::uint64_t>(n + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return static_cast<double>(((bits ^ (bits >> 31)) >> 11) + 1) * 0x1p-53;
}

double normal(Index n) {
  return std::sqrt(-2 * std::log(uniform(2 * n))) *
         std::cos(2 * std::numbers::pi * uniform(2 * n + 1));
}

}  // namespace

Problem poisson(int dimensions, Index cells, Layout layout) {
  return on(unit_axes(dimensions, cells), layout);
}

Problem elongated(int dimensions, Index cells, Axis axis, double aspect) {
  std::vector<GridAxis> axes = unit_axes(dimensions, cells);
  axes[static_cast<std::size_t>(axis)].to = aspect;
  return on(axes);
}

Problem stretched(int dimensions, Index cells) {
  std::vector<GridAxis> axes = unit_axes(dimensions, cells);
  axes.front().map = [](double s) { return (std::pow(100, s) - 1) / 99; };
  axes.back().map = [](double s) { return 1 - (std::pow(100, 1 - s) - 1) / 99; };
  return on(axes);
}

Problem crossed(int dimensions, Index cells) {
  const auto power = [](double sign) {
    return Function{[sign](double x, double, double) { return std::pow(10, sign * (6 * x - 3)); },
                    {true, false, false}};
  };
  return diffusion(poisson(dimensions, cells), PerAxis<Values>{power(1), power(-1), 1.0});
}

Problem checker(int dimensions, Index cells, Layout layout) {
  return diffusion(poisson(dimensions, cells, layout), Values([](double x, double y) {
                     return std::fmod(std::floor(8 * x) + std::floor(8 * y), 2) == 1 ? 1e4 : 1;
                   }));
}

Problem disc(int dimensions, Index cells) {
  return diffusion(poisson(dimensions, cells), Values([dimensions](double x, double y, double z) {
                     const double height = dimensions == 3 ? z - 0.5 : 0;
                     return std::hypot(x - 0.5, y - 0.5, height) < 0.3 ? 1e6 : 1;
                   }));
}

Problem log_normal(int dimensions, Index cells, double deviation) {
  const auto read = [=](const Box& box, FieldView values) {
    for_each_index(box, [&](const Indices& at) {
      const Index cell = at.first + cells * (at.second + cells * at.third);
      values(at.first - box.begin.first, at.second - box.begin.second, at.third - box.begin.third) =
          std::exp(deviation * normal(cell));
    });
  };
  return diffusion(poisson(dimensions, cells, Layout::cell),
                   Values(GridArray{std::vector<Index>(dimensions, cells), read}));
}

Problem recirculating(int dimensions, Index cells, Axis second) {
  const auto swirl = [](double along, double across) {
    return 2 * (2 * across - 1) * (1 - std::pow(2 * along - 1, 2));
  };
  const bool flat = second == Axis::second;
  PerAxis<Values> velocity;
  velocity.first = [=](double x, double y, double z) { return swirl(x, flat ? y : z); };
  velocity[second] = [=](double x, double y, double z) { return -swirl(flat ? y : z, x); };
  Problem problem = diffusion(poisson(dimensions, cells), Values(1e-3));
  problem.equation.operator_name = "convection-diffusion";
  problem.equation.velocity = velocity;
  return problem;
}

Problem helmholtz(int dimensions, Index cells, double reaction) {
  Problem problem = poisson(dimensions, cells);
  problem.equation = {
      .operator_name = "helmholtz",
      .source = [](double x, double y, double z) { return std::exp(x + 2 * y - z); },
      .reaction = reaction};
  return problem;
}

}  // namespace linewise::test
