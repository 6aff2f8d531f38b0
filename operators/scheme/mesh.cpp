#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/scheme/mesh.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

// The exact integral of arm^power over an interval. Only a radius is in two scale factors.
double moment(const Grid& grid, Axis axis, int power, double middle, double length) {
  const double arm = arm_at(grid, axis, middle);
  if (kind_of(grid, axis) == AxisKind::colatitude) return 2 * std::sin(length / 2) * arm;
  return length * (power == 1 ? arm : arm * arm + length * length / 12);
}

// The vertices on a pole coincide. Each keeps its sliver of the volume around the pole, and links
// of almost no length tie them together: those of a ring whose radius is this share of the next.
// It falls with the spacing, which keeps second order. A smaller one only magnifies rounding.
double tie_share(Index cells) { return 1 / (8 * static_cast<double>(cells)); }

void measure_arm(const Grid& grid, Axis axis, MeshAxis& lengths) {
  const AxisKind kind = kind_of(grid, axis);
  if (kind != AxisKind::radius && kind != AxisKind::colatitude) return;
  for (const Axis other : all_axes) {
    lengths.arm_in[other] = coordinate_system(grid.geometry()).axes[other].arms[axis] ? 1 : 0;
    lengths.arms += lengths.arm_in[other];
  }
  for (const double face : lengths.face) {
    const double arm = arm_at(grid, axis, face);
    lengths.sections.push_back(lengths.arms == 1 ? arm : arm * arm);
  }
  lengths.moments.resize(lengths.arms);
  for (Index p = 0; p < lengths.points(); ++p) {
    const double at = lengths.coordinate[p];
    const double below = lengths.below[p];
    const double above = lengths.above[p];
    const double arm = arm_at(grid, axis, at);
    lengths.arm.push_back(arm != 0 ? arm : tie_share(grid.cells()[axis]) * 2 * (below + above));
    for (int power = 1; power <= lengths.arms; ++power) {
      PerEnd<std::vector<double>>& halves = lengths.moments[power - 1];
      halves[End::min].push_back(moment(grid, axis, power, at - below / 2, below));
      halves[End::max].push_back(moment(grid, axis, power, at + above / 2, above));
    }
  }
}

MeshAxis measure(const Grid& grid, Axis axis, bool periodic) {
  const Index cells = grid.cells()[axis];
  MeshAxis result;
  result.periodic = periodic;
  result.unit = static_cast<int>(axis) < grid.dimensions() ? grid.radius() : 1;
  for (Index c = 0; c < cells; ++c) {
    result.centre.push_back((grid.line(axis, c) + grid.line(axis, c + 1)) / 2);
  }
  const auto half_width = [&](Index c) -> double {
    return periodic || (c >= 0 && c < cells) ? grid.width(axis, (c + cells) % cells) / 2 : 0;
  };
  const bool vertices = grid.layout(axis) == Layout::vertex;
  const Index points = vertices && !periodic ? cells + 1 : cells;
  for (Index p = 0; p < points; ++p) {
    result.coordinate.push_back(grid.coordinate(axis, p));
    result.below.push_back(half_width(vertices ? p - 1 : p));
    result.above.push_back(half_width(p));
    result.face.push_back(vertices && p > 0 ? result.centre[p - 1] : grid.line(axis, p));
  }
  result.face.push_back(grid.line(axis, cells));
  if (periodic && vertices) result.face.front() = result.centre.back();
  if (periodic) result.face.back() = result.face.front();
  measure_arm(grid, axis, result);
  return result;
}

Grid reordered(const Grid& grid, const AxisOrder& order) {
  if (order.outward(Axis::third) == Axis::third) return grid;
  std::vector<GridAxis> axes;
  for (const Axis ours : all_axes) {
    const Axis axis = order.outward(ours);
    std::vector<double>& lines = axes.emplace_back(GridAxis{.layout = grid.layout(axis)}).points;
    for (Index i = 0; i <= grid.cells()[axis]; ++i) lines.push_back(grid.line(axis, i));
  }
  return Grid(axes, grid.layout(), grid.geometry());
}

}  // namespace

Mesh::Mesh(const Grid& grid, const PerAxis<bool>& periodic, const AxisOrder& order)
    : order_(order), grid_(reordered(grid, order)) {
  for (const Axis axis : all_axes)
    axes_[axis] = measure(grid_, axis, periodic[order.outward(axis)]);
}

Box Mesh::points() const {
  return {.count = {axes_.first.points(), axes_.second.points(), axes_.third.points()}};
}

void Mesh::complete_volumes(Side side) {
  MeshAxis& axis = axes_[side.axis];
  (side.end == End::min ? axis.below.front() : axis.above.back()) = grid_.width(side.axis, 0) / 2;
}

Sites Mesh::point_sites() const {
  Sites sites;
  sites.order = order_;
  sites.dimensions = grid_.dimensions();
  sites.shape = order_.outward(grid_.points());
  sites.entries = has_vertices() ? "points" : "cells";
  for (const Axis axis : all_axes) {
    const MeshAxis& ours = axes_[order_.inward(axis)];
    sites.names[axis] = grid_.name(axis);
    sites.coordinates[axis] = ours.coordinate;
    sites.period[axis] = ours.periodic ? ours.points() : 0;
  }
  return sites;
}

Sites Mesh::cell_sites() const {
  Sites sites = point_sites();
  sites.shape = order_.outward(grid_.cells());
  sites.entries = "cells";
  for (const Axis axis : axes_of(grid_.dimensions()))
    sites.coordinates[order_.outward(axis)] = axes_[axis].centre;
  return sites;
}

Sites Mesh::face_sites(Axis axis) const {
  Sites sites = point_sites();
  sites.coordinates[order_.outward(axis)] = axes_[axis].face;
  ++sites.shape[order_.outward(axis)];
  sites.entries = "faces";
  return sites;
}

Sites Mesh::side_sites(Side side) const {
  Sites sites = point_sites();
  const std::vector<double>& face = axes_[side.axis].face;
  sites.plane[order_.outward(side.axis)] = side.end == End::min ? face.front() : face.back();
  return sites;
}

Sites Mesh::sites_just_inside(Side side) const {
  Sites sites = side_sites(side);
  const MeshAxis& axis = axes_[side.axis];
  const double size = std::max(std::abs(axis.face.front()), std::abs(axis.face.back()));
  const double half_cell = side.end == End::min ? axis.below.front() : axis.above.back();
  const double step = std::min(16 * std::numeric_limits<double>::epsilon() * size, half_cell);
  std::optional<double>& plane = sites.plane[order_.outward(side.axis)];
  plane = plane.value() + (side.end == End::min ? step : -step);
  return sites;
}

}  // namespace linewise::detail
