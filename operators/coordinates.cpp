#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/coordinates.hpp>

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>

namespace linewise::detail {
namespace {

using Point = PerAxis<double>;
using enum AxisKind;
using std::numbers::pi;

// So that pi in single precision is the pole too.
constexpr double pole_slack = 1e-6;

Point from_cylindrical(const Point& at) {
  return {at.first * std::cos(at.second), at.first * std::sin(at.second), at.third};
}

Point from_spherical(const Point& at) {
  return from_cylindrical(
      {at.first * std::sin(at.second), at.third, at.first * std::cos(at.second)});
}

constexpr PerAxis<bool> of_first{true, false, false};
constexpr PerAxis<bool> of_both{true, true, false};

// In the order of Geometry.
constexpr std::array<CoordinateSystem, 5> systems{
    {{1, 3, {{"x"}, {"y"}, {"z"}}, [](const Point& at) { return at; }},
     {2,
      2,
      {{"r", radius}, {"z"}, {"", azimuth, of_first}},
      [](const Point& at) {
        return Point{at.first, 0, at.second};
      }},
     {1, 3, {{"r", radius}, {"theta", azimuth, of_first}, {"z"}}, from_cylindrical},
     {1,
      3,
      {{"r", radius}, {"theta", colatitude, of_first}, {"phi", azimuth, of_both}},
      from_spherical},
     {2, 2, {{"theta", colatitude}, {"phi", azimuth, of_first}, {""}}, [](const Point& at) {
        return from_spherical({1, at.first, at.second});
      }}}};

double end_of(const Grid& grid, Side side) {
  return grid.line(side.axis, side.end == End::min ? 0 : grid.cells()[side.axis]);
}

}  // namespace

const CoordinateSystem& coordinate_system(Geometry geometry) {
  return systems.at(static_cast<std::size_t>(geometry));
}

AxisKind kind_of(const Grid& grid, Axis axis) {
  const bool is_there = static_cast<int>(axis) < grid.dimensions();
  return is_there ? coordinate_system(grid.geometry()).axes[axis].kind : straight;
}

bool is_pole(const Grid& grid, Side side) {
  const AxisKind kind = kind_of(grid, side.axis);
  if (side.end == End::min)
    return (kind == radius || kind == colatitude) && end_of(grid, side) == 0;
  return kind == colatitude && std::abs(end_of(grid, side) - pi) <= pole_slack;
}

double arm_at(const Grid& grid, Axis axis, double coordinate) {
  const AxisKind kind = kind_of(grid, axis);
  if (kind != colatitude) return kind == radius ? coordinate : 1;
  const Side south{axis, End::max};
  const bool is_mirrored = coordinate > pi / 2 && is_pole(grid, south);
  return std::sin(is_mirrored ? end_of(grid, south) - coordinate : coordinate);
}

PerAxis<double> cartesian_position(const Grid& grid, const PerAxis<double>& coordinates) {
  const double size = grid.radius();
  const auto [x, y, z] = coordinate_system(grid.geometry()).to_cartesian(coordinates);
  return {size * x, size * y, size * z};
}

void require_in_range(const Grid& grid) {
  for (const Axis axis : axes_of(grid.dimensions())) {
    const AxisKind kind = kind_of(grid, axis);
    const std::string name = grid.name(axis);
    const double from = end_of(grid, {axis, End::min});
    const double to = end_of(grid, {axis, End::max});
    std::string fault;
    if (kind == radius && from < 0) {
      fault = fmt::format("starts at {}; a radius starts at 0 or above", from);
    } else if (kind == colatitude && (from < 0 || to > pi + pole_slack)) {
      fault = fmt::format(
          "runs from {} to {}; on a sphere it is the angle from the pole, in radians, from 0 to pi",
          from, to);
    } else if (kind == azimuth && to - from > 2 * pi * (1 + 1e-3)) {
      fault = fmt::format("spans {:g}, more than a full turn; give it in radians, up to 2*pi",
                          to - from);
    }
    if (!fault.empty()) throw InputError("grid." + name, fmt::format("{} {}", name, fault));
  }
}

}  // namespace linewise::detail
