// The coordinate systems of the grids, in the one form that the scheme needs.
//
// All are orthogonal, and a step dq along an axis has the length h dq. Each scale factor h is a
// product of arms: an axis may have an arm, a function of its own coordinate, by which the steps
// along some other axes are multiplied. That of r is r, and that of a colatitude is its sine.
#pragma once

#include <linewise/operators/grid.hpp>

#include <string_view>

namespace linewise::detail {

enum class AxisKind {
  straight,
  radius,      ///< from 0 up; the arm is the coordinate
  colatitude,  ///< within [0, pi]; the arm is its sine
  azimuth      ///< at most a full turn
};

struct CoordinateAxis {
  std::string_view name;
  AxisKind kind = AxisKind::straight;
  PerAxis<bool> arms = {};  ///< the axes whose arms are in the scale factor of this one
};

/// A grid has the first few of the axes. It stands for a unit step along each of the others, such
/// as one radian of an axisymmetric body.
struct CoordinateSystem {
  int fewest_axes = 1;
  int most_axes = 3;
  PerAxis<CoordinateAxis> axes;
  PerAxis<double> (*to_cartesian)(const PerAxis<double>& coordinates) = nullptr;
};

const CoordinateSystem& coordinate_system(Geometry geometry);

/// `straight` for an axis that the grid does not have.
AxisKind kind_of(const Grid& grid, Axis axis);

/// Whether the side is r = 0 or a pole. Such a side has no area, and takes no condition.
bool is_pole(const Grid& grid, Side side);

/// The arm of an axis at one of its coordinates: exactly 0 on a pole, and 1 if the axis has none.
double arm_at(const Grid& grid, Axis axis, double coordinate);

/// x, y and z of the point with these coordinates, which are 0 along an axis that the grid does not
/// have. So `r z` and the spherical `r theta` lie in the plane y = 0, and the poles on the z axis.
PerAxis<double> cartesian_position(const Grid& grid, const PerAxis<double>& coordinates);

/// Throws InputError if an axis leaves the range of its coordinate.
void require_in_range(const Grid& grid);

}  // namespace linewise::detail
