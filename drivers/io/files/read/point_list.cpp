#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/read/point_list.hpp>
#include <linewise/drivers/io/files/read/stored_array.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/operators/coordinates.hpp>
#include <linewise/operators/sampling/grid_names.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

namespace linewise {
namespace {

// The index of each distinct number of a column, counted in rising order.
std::map<double, Index> indices_along(std::span<const double> rows, Index columns, Index column) {
  std::map<double, Index> indices;
  for (Index at = column; at < std::ssize(rows); at += columns) indices.try_emplace(rows[at]);
  Index next = 0;
  for (auto& [coordinate, index] : indices) index = next++;
  return indices;
}

}  // namespace

std::vector<Index> point_list_columns(std::span<const std::string_view> header) {
  const int dimensions = static_cast<int>(header.size()) - 1;
  const auto column_of = [&](std::string_view name) -> Index {
    return std::ranges::find(header, name, lower_case) - header.begin();
  };
  for (const auto& [geometry_name, geometry] : detail::geometry_names) {
    const detail::CoordinateSystem& system = detail::coordinate_system(geometry);
    if (dimensions < system.fewest_axes || dimensions > system.most_axes) continue;
    std::vector<Index> roles;
    for (const Axis axis : axes_of(dimensions)) roles.push_back(column_of(system.axes[axis].name));
    roles.push_back(column_of(solution_column));
    if (std::ranges::max(roles) < std::ssize(header)) return roles;
  }
  return {};
}

GridArray array_of_points(std::span<const double> rows, std::span<const Index> roles) {
  const Index columns = std::ssize(roles);
  const Index points = std::ssize(rows) / columns;
  std::vector<std::map<double, Index>> axes;
  std::vector<Index> shape;
  double grid_points = 1;
  for (const Index column : roles.first(columns - 1)) {
    axes.push_back(indices_along(rows, columns, column));
    shape.push_back(std::ssize(axes.back()));
    grid_points *= static_cast<double>(shape.back());
  }
  if (grid_points != static_cast<double>(points)) {
    throw InputError("", fmt::format("the list has {} points, and its coordinates span a grid of "
                                     "{}; it is truncated, or does not give each point once",
                                     points, fmt::join(shape, " x ")));
  }

  std::vector<double> values(points);
  std::vector<bool> given(points);
  for (Index point = 0; point < points; ++point) {
    const std::span<const double> row = rows.subspan(point * columns, columns);
    Index at = 0;
    for (std::size_t axis = 0; axis < axes.size(); ++axis)
      at = at * shape[axis] + axes[axis].at(row[roles[axis]]);
    if (given[at]) {
      throw InputError("", fmt::format("the row {} repeats a point; give each point once",
                                       fmt::join(row, ", ")));
    }
    given[at] = true;
    values[at] = row[roles.back()];
  }
  return stored_array(std::move(values), shape);
}

}  // namespace linewise
