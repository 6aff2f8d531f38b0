#include <linewise/operators/detail/scheme/mesh.hpp>

namespace linewise::detail {
namespace {

MeshAxis measure(const Grid& grid, Axis axis, bool periodic) {
  const Index cells = grid.cells()[axis];
  MeshAxis result;
  result.periodic = periodic;
  result.radial = axis == Axis::first && grid.geometry() != Geometry::cartesian;
  for (Index c = 0; c < cells; ++c) {
    result.centre.push_back((grid.line(axis, c) + grid.line(axis, c + 1)) / 2);
  }
  const auto half_width = [&](Index c) -> double {
    return periodic || (c >= 0 && c < cells) ? grid.width(axis, (c + cells) % cells) / 2 : 0;
  };
  // The third axis of a 2D grid is one cell of width 1.
  const bool vertices =
      grid.layout() == Layout::vertex && static_cast<int>(axis) < grid.dimensions();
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
  return result;
}

}  // namespace

Mesh::Mesh(const Grid& grid, const PerAxis<bool>& periodic) : grid_(grid) {
  for (const Axis axis : all_axes) axes_[axis] = measure(grid, axis, periodic[axis]);
}

Box Mesh::points() const {
  return {.count = {axes_.first.points(), axes_.second.points(), axes_.third.points()}};
}

Sites Mesh::point_sites() const {
  Sites sites;
  sites.dimensions = grid_.dimensions();
  sites.shape = grid_.points();
  sites.entries = grid_.layout() == Layout::vertex ? "points" : "cells";
  for (const Axis axis : all_axes) {
    sites.names[axis] = grid_.name(axis);
    sites.coordinates[axis] = axes_[axis].coordinate;
    sites.period[axis] = axes_[axis].periodic ? axes_[axis].points() : 0;
  }
  return sites;
}

Sites Mesh::cell_sites() const {
  Sites sites = point_sites();
  sites.shape = grid_.cells();
  sites.entries = "cells";
  for (const Axis axis : axes_of(grid_.dimensions())) sites.coordinates[axis] = axes_[axis].centre;
  return sites;
}

Sites Mesh::face_sites(Axis axis) const {
  Sites sites = point_sites();
  sites.coordinates[axis] = axes_[axis].face;
  return sites;
}

Sites Mesh::side_sites(Side side) const {
  Sites sites = point_sites();
  const std::vector<double>& face = axes_[side.axis].face;
  sites.plane[side.axis] = side.end == End::min ? face.front() : face.back();
  return sites;
}

}  // namespace linewise::detail
