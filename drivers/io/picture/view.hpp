// The ways in which slices of a grid are laid on the page, so that they show its true shape.
#pragma once

#include <linewise/drivers/io/picture/chart.hpp>
#include <linewise/drivers/io/picture/sample.hpp>

#include <array>
#include <memory>
#include <optional>
#include <vector>

namespace linewise {

/// In the units of the grid, with y pointing up.
struct PlanePoint {
  double x = 0;
  double y = 0;
};

/// A place in one of the slices of a view, along the two axes of that slice.
struct SlicePoint {
  std::size_t slice = 0;
  std::array<double, 2> coordinates = {};
};

struct PlaneBounds {
  ValueRange xs;
  ValueRange ys;

  void include(PlanePoint point) {
    xs.include(point.x);
    ys.include(point.y);
  }
};

/// A view refers to its grid.
class View {
 public:
  virtual ~View() = default;

  virtual std::vector<Slice> slices() const = 0;
  virtual PlaneBounds bounds() const = 0;
  /// Closed lines, outside which nothing is drawn.
  virtual std::vector<std::vector<PlanePoint>> outlines() const = 0;
  /// What a point within the outlines shows, if anything.
  virtual std::optional<SlicePoint> locate(PlanePoint point) const = 0;
  /// Draws the heading, the scales and whatever else goes over the field.
  virtual void annotate(Canvas& canvas, Chart chart) const = 0;
};

using Views = std::vector<std::unique_ptr<View>>;

/// Plane cuts of a grid of two or three axes: one, or two for a ball or a shell.
Views cuts_of(const Grid& grid);

/// The surface of a sphere from afar: from one side, and from the other if more is seen there.
Views globes_of(const Grid& grid);

/// The first and the last grid line.
ValueRange extent_of(const Grid& grid, Axis axis);

/// Of all the angles that differ from `angle` by full turns, the one nearest to the `sector`.
double turned_into(const ValueRange& sector, double angle);

}  // namespace linewise
