// A structured grid: its axes, its geometry, and where its values sit.
#pragma once

#include <linewise/framework/grid/axis.hpp>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace linewise {

enum class Layout {
  vertex,  ///< on the grid lines: cells + 1 points along an axis, the boundary included
  cell     ///< midway between the grid lines
};

enum class Geometry {
  cartesian,         ///< x, x y, or x y z
  axisymmetric,      ///< r z
  cylindrical,       ///< r, r theta, or r theta z
  spherical,         ///< r, r theta, or r theta phi; theta is the angle from the pole
  spherical_surface  ///< theta phi
};

/// The grid lines along one axis: `points` if there are any, or else `cells` cells that `map`
/// places between `from` and `to`.
struct GridAxis {
  double from = 0;
  double to = 1;
  Index cells = 0;
  std::function<double(double)> map = {};  ///< increases from [0, 1] onto [0, 1]; empty: uniform
  std::vector<double> points = {};
  /// In place of the grid's. A velocity component of a staggered grid has vertices along its own
  /// axis, and cells along the others.
  std::optional<Layout> layout = {};
};

inline constexpr Index max_cells_per_axis = Index{1} << 24;

class Grid {
 public:
  /// `radius` is that of a spherical surface.
  /// Throws InputError about "grid.x.cells", "grid.r.map" and the like.
  explicit Grid(const std::vector<GridAxis>& axes, Layout layout = Layout::vertex,
                Geometry geometry = Geometry::cartesian, double radius = 1);

  int dimensions() const { return dimensions_; }
  /// That of the first axis, and so of all, unless they have their own.
  Layout layout() const { return layout(Axis::first); }
  /// The third axis of a 2D grid is one cell.
  Layout layout(Axis axis) const { return layouts_[axis]; }
  Geometry geometry() const { return geometry_; }
  double radius() const { return radius_; }

  /// "x", "r", "theta" and so on.
  std::string name(Axis axis) const;
  /// "x_min", "r_max" and so on.
  std::string name(Side side) const;

  /// The counts of cells, and of the entries of an array on this grid. In 2D the third are 1.
  Indices cells() const;
  Indices points() const;

  /// Grid line `i`, from 0 to the number of cells.
  double line(Axis axis, Index i) const;
  /// The width of cell `i`. On a uniform axis all widths have the same bits.
  double width(Axis axis, Index i) const;
  /// The coordinate of array entry `i`; 0 along the third axis in 2D.
  double coordinate(Axis axis, Index i) const;

 private:
  struct Lines {
    double from = 0;
    double to = 1;
    Index cells = 1;
    std::vector<double> stretched = {};  // empty on a uniform axis
  };

  int dimensions_;
  PerAxis<Layout> layouts_ = {Layout::cell, Layout::cell, Layout::cell};
  Geometry geometry_;
  double radius_;
  PerAxis<Lines> lines_;
};

}  // namespace linewise
