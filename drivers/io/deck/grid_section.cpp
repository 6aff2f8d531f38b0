#include <linewise/drivers/io/deck/sections.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/linesolvers/registry.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace linewise {
namespace {

using Names = std::vector<std::string>;

struct Coordinates {
  Names axes;
  Geometry geometry;
};

// In a deck the axes tell `r z` from `r theta`, and a surface from a ball.
std::vector<Geometry> geometries_of(const std::optional<Entry>& entry) {
  using enum Geometry;
  if (!entry) return {cartesian, axisymmetric, cylindrical};
  const Geometry named = entry->choice<Geometry>(
      {{"cartesian", cartesian}, {"cylindrical", cylindrical}, {"spherical", spherical}});
  if (named == cartesian) return {cartesian};
  return {named, named == cylindrical ? axisymmetric : spherical_surface};
}

Coordinates read_coordinates(const Entry& grid) {
  const Names settings{"layout", "geometry", "radius"};
  Names given;
  for (const Entry& entry : grid.entries()) {
    if (entry.key() == "voxel")
      entry.fail("this goes with `like`; without that, give each axis its `to`");
    if (std::ranges::count(settings, entry.key()) == 0) given.push_back(entry.key());
  }
  const std::optional<Entry> named = grid.find("geometry");
  Names choices;
  for (const Geometry geometry : geometries_of(named)) {
    const detail::CoordinateSystem& system = detail::coordinate_system(geometry);
    Names axes;
    for (const Axis axis : axes_of(system.most_axes)) {
      axes.emplace_back(system.axes[axis].name);
      if (std::ssize(axes) < system.fewest_axes) continue;
      if (std::ranges::is_permutation(given, axes)) return {axes, geometry};
      choices.push_back(fmt::format("[{}]", fmt::join(axes, ", ")));
    }
  }
  grid.fail(fmt::format("the axes [{}] name no {}; give one of {}{}", fmt::join(given, ", "),
                        named ? named->name() + " grid" : "geometry", fmt::join(choices, ", "),
                        named ? "" : "; for a sphere, add `geometry: spherical`"));
}

double read_radius(const Entry& grid, Geometry geometry, const ValueReader& reader) {
  const std::optional<Entry> radius = grid.find("radius");
  if (!radius) return 1;
  if (geometry != Geometry::spherical_surface) {
    radius->fail(
        "only the surface of a sphere, with the axes theta and phi, has a radius; remove it");
  }
  return reader.number(*radius);
}

GridAxis read_axis(const Entry& entry, ValueReader& reader) {
  GridAxis axis;
  if (const std::optional<Entry> points = entry.find("points")) {
    for (const Entry& other : entry.entries()) {
      if (other.key() != "points")
        other.fail("`points` gives the whole axis; remove this key, or that one");
    }
    axis.points = reader.list(*points);
    if (axis.points.size() < 2)
      points->fail("the axis has fewer than two points; give both its ends");
    return axis;
  }
  if (const std::optional<Entry> from = entry.find("from")) axis.from = reader.number(*from);
  if (const std::optional<Entry> to = entry.find("to")) axis.to = reader.number(*to);
  if (const std::optional<Entry> map = entry.find("map")) axis.map = reader.curve(*map, "s");
  axis.cells = reader.whole_number(entry.at("cells"), 1, max_cells_per_axis);
  return axis;
}

Layout read_layout(const Entry& grid, Layout otherwise) {
  const std::optional<Entry> layout = grid.find("layout");
  return layout ? layout->choice<Layout>({{"vertex", Layout::vertex}, {"cell", Layout::cell}})
                : otherwise;
}

struct NamedArrays {
  std::vector<Entry> entries;
  Names names;
  std::vector<GridArray> arrays;
};

NamedArrays read_fields(const Entry& deck, ValueReader& reader) {
  NamedArrays fields;
  if (const std::optional<Entry> section = deck.find("fields")) fields.entries = section->entries();
  const std::optional<Entry> constants = deck.find("constants");
  for (const Entry& entry : fields.entries) {
    entry.blame([&] { require_constant_name(entry.key()); });
    if (constants && constants->find(entry.key())) {
      entry.fail("a constant has this name too; choose another");
    }
    if (entry.is(Node::Kind::scalar) || entry.is(Node::Kind::list) || entry.is(Node::Kind::empty)) {
      entry.fail_kind();
    }
    const Values values = reader.values(entry);
    if (values.array() == nullptr) entry.fail_kind();
    fields.names.push_back(entry.key());
    fields.arrays.push_back(*values.array());
  }
  return fields;
}

std::vector<double> read_voxel(const Entry& grid, const Names& axes, const ValueReader& reader) {
  const std::optional<Entry> voxel = grid.find("voxel");
  std::vector<double> sizes(axes.size(), 1);
  if (!voxel) return sizes;
  std::vector<Entry> given = voxel->items();
  if (voxel->is(Node::Kind::map)) {
    voxel->require_keys_among(axes);
    given.clear();
    for (const std::string& axis : axes) given.push_back(voxel->at(axis));
  }
  if (given.size() != 1 && given.size() != axes.size()) {
    voxel->fail(
        fmt::format("there are {} sizes, and the field has {} axes; give one, or one for each",
                    given.size(), axes.size()));
  }
  for (std::size_t n = 0; n < axes.size(); ++n) {
    const Entry& size = given[given.size() == 1 ? 0 : n];
    sizes[n] = reader.number(size);
    if (sizes[n] <= 0) size.fail(fmt::format("the size is {}; it must be positive", sizes[n]));
  }
  return sizes;
}

const std::vector<Index>& read_like(const Entry& grid, const NamedArrays& fields) {
  for (const Entry& other : grid.entries()) {
    if (other.key() == "like" || other.key() == "voxel" || other.key() == "layout") continue;
    other.fail("`like` gives all the axes; remove this key, or that one");
  }
  const Entry like = grid.at("like");
  const std::string& name = like.text();
  if (fields.names.empty()) like.fail("the deck has no fields; add fields: {NAME: {file: PATH}}");
  const Names::const_iterator found = std::ranges::find(fields.names, name);
  if (found == fields.names.end()) {
    like.fail(unknown_name_message("field", abbreviated(name), fields.names));
  }
  const std::vector<Index>& shape = fields.arrays[found - fields.names.begin()].shape;
  if (shape.empty()) like.fail("the field is one number; a grid has 1, 2 or 3 axes");
  return shape;
}

void require_fit(const NamedArrays& fields, const Grid& grid, const Names& axes) {
  const std::vector<Index> cells = detail::as_shape(grid.cells(), grid.dimensions());
  for (std::size_t n = 0; n < fields.names.size(); ++n) {
    if (std::ranges::count(axes, fields.names[n]) > 0) {
      fields.entries[n].fail("this is the name of a coordinate; choose another");
    }
    const std::vector<Index>& shape = fields.arrays[n].shape;
    if (detail::has_shape(shape, cells)) continue;
    const bool transposed = detail::has_shape(shape, {cells.rbegin(), cells.rend()});
    fields.entries[n].fail(fmt::format(
        "the array is {}, but the grid has {} cells; {}give one value for each, or write "
        "grid: {{like: {}}}",
        detail::shape_text(shape), detail::shape_text(cells),
        transposed ? "its transpose would fit: " : "", fields.names[n]));
  }
}

}  // namespace

EllipticDeck read_grid(const Entry& deck, ValueReader& reader) {
  const Entry section = deck.at("grid");
  const NamedArrays fields = read_fields(deck, reader);
  const bool is_like = section.find("like").has_value();
  Coordinates coordinates{{"x", "y", "z"}, Geometry::cartesian};
  std::vector<GridAxis> axes;
  if (is_like) {
    const std::vector<Index>& shape = read_like(section, fields);
    coordinates.axes.resize(shape.size());
    for (const double size : read_voxel(section, coordinates.axes, reader)) {
      const Index cells = shape[axes.size()];
      axes.push_back({.to = size * static_cast<double>(cells), .cells = cells});
    }
  } else {
    coordinates = read_coordinates(section);
    for (const std::string& name : coordinates.axes)
      axes.push_back(read_axis(section.at(name), reader));
  }
  const Layout layout =
      read_layout(section, is_like || deck.find("effective") ? Layout::cell : Layout::vertex);
  const double radius = read_radius(section, coordinates.geometry, reader);
  const Grid grid =
      with_places(deck.node(), [&] { return Grid(axes, layout, coordinates.geometry, radius); });
  require_fit(fields, grid, coordinates.axes);

  PerAxis<std::string> variables;
  for (const Axis axis : axes_of(grid.dimensions())) variables[axis] = grid.name(axis);
  reader.set_variables(variables);
  if (!fields.names.empty()) {
    const std::optional<Entry> boundary = deck.find("boundary");
    reader.set_fields(
        fields.names,
        {fields.arrays, grid, boundary ? find_periodic_axes(*boundary, grid) : PerAxis<bool>{}});
  }
  return {.problem = {grid}, .axes = axes, .fields = fields.arrays};
}

}  // namespace linewise
