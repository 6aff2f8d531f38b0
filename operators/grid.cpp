#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/grid.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

double uniform_line(double from, double to, Index cells, Index i) {
  // In this order, line 3 of 10 on [0, 1] is the number that a formula writes as 0.3.
  return i == cells ? to : from + (to - from) * static_cast<double>(i) / static_cast<double>(cells);
}

void require_cell_count(Index cells, const std::string& subject) {
  if (cells < 1 || cells > max_cells_per_axis) {
    throw InputError(subject, fmt::format("the axis has {} cells; it can have from 1 to {}", cells,
                                          max_cells_per_axis));
  }
}

void require_extent(const GridAxis& axis, const std::string& subject) {
  if (!std::isfinite(axis.to - axis.from) || axis.to <= axis.from) {
    throw InputError(subject + ".to", fmt::format("the axis runs from {} to {}; `to` must be a "
                                                  "finite number above `from`",
                                                  axis.from, axis.to));
  }
  require_cell_count(axis.cells, subject + ".cells");
}

std::vector<double> mapped_lines(const GridAxis& axis, const std::string& subject) {
  const double start = axis.map(0);
  const double end = axis.map(1);
  if (!(std::abs(start) <= 1e-12 && std::abs(end - 1) <= 1e-12)) {
    throw InputError(subject, fmt::format("the map takes s = 0 to {:g} and s = 1 to {:g}; it must "
                                          "increase from 0 to 1",
                                          start, end));
  }
  std::vector<double> lines{axis.from};
  for (Index i = 1; i <= axis.cells; ++i) {
    const double s = uniform_line(0, 1, axis.cells, i);
    const double line = i == axis.cells ? axis.to : axis.from + (axis.to - axis.from) * axis.map(s);
    if (!std::isfinite(line) || line <= lines.back()) {
      throw InputError(subject, fmt::format("the map does not increase at s = {:g}, where it is "
                                            "{:g}; it must increase from 0 to 1",
                                            s, axis.map(s)));
    }
    lines.push_back(line);
  }
  return lines;
}

void require_increasing(const std::vector<double>& points, const std::string& subject) {
  require_cell_count(std::ssize(points) - 1, subject);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!std::isfinite(points[i])) {
      throw InputError(subject, fmt::format("point {} is {}; it must be finite", i, points[i]));
    }
    if (i > 0 && points[i] <= points[i - 1]) {
      throw InputError(subject, fmt::format("point {} is {}, after {}; the points must increase", i,
                                            points[i], points[i - 1]));
    }
  }
}

// Whether the lines are evenly spaced but for rounding, so that the fast methods can take them.
bool evenly_spaced(const std::vector<double>& lines) {
  const Index cells = std::ssize(lines) - 1;
  const double slack = 8 * epsilon * std::max(std::abs(lines.front()), std::abs(lines.back()));
  for (Index i = 1; i < cells; ++i) {
    const double even = uniform_line(lines.front(), lines.back(), cells, i);
    if (std::abs(lines[i] - even) > slack) return false;
  }
  return true;
}

void require_system(int dimensions, Geometry geometry, double radius) {
  const detail::CoordinateSystem& system = detail::coordinate_system(geometry);
  if (dimensions < system.fewest_axes || dimensions > system.most_axes) {
    std::vector<std::string> choices;
    std::vector<std::string_view> names;
    for (const Axis axis : axes_of(system.most_axes)) {
      names.push_back(system.axes[axis].name);
      if (std::ssize(names) >= system.fewest_axes)
        choices.push_back(fmt::format("{}", fmt::join(names, " ")));
    }
    throw InputError("grid",
                     fmt::format("the grid has {} ax{}s; in this geometry give {}", dimensions,
                                 dimensions == 1 ? 'i' : 'e', fmt::join(choices, ", or ")));
  }
  if (geometry != Geometry::spherical_surface && radius != 1) {
    throw InputError("grid.radius", "only the surface of a sphere has a radius; remove it");
  }
  if (!std::isfinite(radius) || radius <= 0) {
    throw InputError("grid.radius", fmt::format("the radius is {}; it must be positive", radius));
  }
}

}  // namespace

Grid::Grid(const std::vector<GridAxis>& axes, Layout layout, Geometry geometry, double radius)
    : dimensions_(static_cast<int>(axes.size())), geometry_(geometry), radius_(radius) {
  require_system(dimensions_, geometry, radius);
  double count = 1;
  for (const Axis axis : axes_of(dimensions_)) {
    const GridAxis& given = axes[static_cast<std::size_t>(axis)];
    const std::string subject = "grid." + name(axis);
    layouts_[axis] = given.layout.value_or(layout);
    Lines& lines = lines_[axis];
    if (given.points.empty()) {
      require_extent(given, subject);
      lines = {given.from, given.to, given.cells};
      if (given.map) lines.stretched = mapped_lines(given, subject + ".map");
    } else {
      if (given.map || given.cells != 0) {
        throw InputError(subject, "the axis has `points`, and `cells` or `map` too; give one way");
      }
      require_increasing(given.points, subject + ".points");
      lines = {given.points.front(), given.points.back(), std::ssize(given.points) - 1,
               given.points};
    }
    if (!lines.stretched.empty() && evenly_spaced(lines.stretched)) lines.stretched.clear();
    count *= static_cast<double>(lines.cells + 1);
  }
  if (count > 0x1p59) {
    throw InputError("grid", fmt::format("the grid has {:.3g} points, more than 64-bit offsets can "
                                         "count; use fewer cells",
                                         count));
  }
  detail::require_in_range(*this);
}

std::string Grid::name(Axis axis) const {
  return std::string(detail::coordinate_system(geometry_).axes[axis].name);
}

std::string Grid::name(Side side) const {
  return name(side.axis) + (side.end == End::min ? "_min" : "_max");
}

Indices Grid::cells() const {
  return {lines_.first.cells, lines_.second.cells, lines_.third.cells};
}

Indices Grid::points() const {
  Indices count = cells();
  for (const Axis axis : all_axes) count[axis] += layout(axis) == Layout::vertex ? 1 : 0;
  return count;
}

double Grid::line(Axis axis, Index i) const {
  const Lines& lines = lines_[axis];
  return lines.stretched.empty() ? uniform_line(lines.from, lines.to, lines.cells, i)
                                 : lines.stretched[i];
}

double Grid::width(Axis axis, Index i) const {
  const Lines& lines = lines_[axis];
  return lines.stretched.empty() ? (lines.to - lines.from) / static_cast<double>(lines.cells)
                                 : lines.stretched[i + 1] - lines.stretched[i];
}

double Grid::coordinate(Axis axis, Index i) const {
  if (static_cast<int>(axis) >= dimensions_) return 0;
  return layout(axis) == Layout::vertex ? line(axis, i) : (line(axis, i) + line(axis, i + 1)) / 2;
}

}  // namespace linewise
