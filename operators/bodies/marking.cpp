#include <linewise/operators/bodies/marking.hpp>
#include <linewise/operators/scheme/faces.hpp>
#include <linewise/operators/scheme/rim.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

Index mark(const Quantity& where, Label label, const Box& box, Labels& labels) {
  const BasicPlacedView<Label> marks = labels.view();
  const Tiles tiles(box);
  Index found = 0;
  for (Index number = 0; number < tiles.size() && box.size() > 0; ++number) {
    const Patch inside = where.sample(tiles[number]);
    for_each_index(inside.box(), [&](const Indices& at) {
      if (inside[at] == 0) return;
      if (std::isnan(inside[at])) where.refuse(inside[at], at, "give 0 outside, and 1 inside");
      marks[at] = label;
      ++found;
    });
  }
  return found;
}

// The labels of `box`, among those of `room`.
BodyMap mark_alone(const Scheme& scheme, const Box& box, const Box& room) {
  const bool has_cells = std::ranges::any_of(scheme.bodies, &Body::is_of_cells);
  BodyMap map{Labels(room), Labels(has_cells ? cells_around(scheme.mesh, box) : Box{})};
  Labels& cells = map.closed_cells;
  std::vector<Index> found(scheme.bodies.size());
  mark_bodies(scheme, box, cells.box(), map.points, cells, found);
  if (has_cells) mark_corners_of_cells(scheme, cells, box, map.points);
  keep_inactive(scheme, cells);
  return map;
}

}  // namespace

void mark_bodies(const Scheme& scheme, const Box& box, const Box& box_of_cells, Labels& points,
                 Labels& cells, std::span<Index> found) {
  for (std::size_t place = 0; place < scheme.bodies.size(); ++place) {
    const Body& body = scheme.bodies[place];
    const Label label = static_cast<Label>(place + 1);
    const Box reach = body.side ? intersection(box, layer_of(scheme.unknowns, body.side->axis,
                                                             scheme.outermost_unknown(*body.side)))
                                : box;
    found[place] += body.is_of_cells ? mark(body.where, label, box_of_cells, cells)
                                     : mark(body.where, label, reach, points);
  }
}

void mark_corners_of_cells(const Scheme& scheme, const Labels& cells, const Box& box,
                           Labels& points) {
  for_each_index(box, [&](const Indices& at) {
    Label fixed = 0;
    Label inactive = 0;
    bool is_open = false;
    for_each_index(cells_around(scheme.mesh, {at, {1, 1, 1}}), [&](const Indices& cell) {
      const Label label = cells[cell];
      is_open = is_open || label == 0;
      Label& latest = label != 0 && scheme.body(label).value ? fixed : inactive;
      latest = std::max(latest, label);
    });
    const Label label = fixed != 0 || is_open ? fixed : inactive;
    points.view()[at] = std::max(points[at], label);
  });
}

void keep_inactive(const Scheme& scheme, Labels& cells) {
  for_each_index(cells.box(), [&](const Indices& cell) {
    if (cells[cell] != 0 && scheme.body(cells[cell]).value) cells.view()[cell] = 0;
  });
}

BodyMap sketch_bodies(const Scheme& scheme, const Box& box) {
  const Box padded = with_rim(box, scheme.dimensions());
  Box points = scheme.mesh.points();
  for (const Axis axis : axes_of(scheme.dimensions())) {
    if (!scheme.mesh[axis].periodic) continue;
    points.begin[axis] = padded.begin[axis];
    points.count[axis] = padded.count[axis];
  }
  return mark_alone(scheme, intersection(padded, points), padded);
}

void region_numbers(const Problem& problem, const Box& box, FieldView numbers) {
  if (box.size() == 0) return;
  // Of the sides, only whether they are periodic matters here.
  const Scheme scheme({problem.grid,
                       {},
                       {problem.boundary.all, problem.boundary.axes, problem.boundary.sides},
                       problem.regions},
                      builtin_operators());
  const Labels points = mark_alone(scheme, box, box).points;
  const PlacedView out{box, numbers};
  for_each_index(box, [&](const Indices& at) { out[at] = points[at]; });
}

}  // namespace linewise::detail
