// A table with a row for each point of a grid, which holds its coordinates and then its value.
// That is how we write a grid to .csv.
#pragma once

#include <linewise/operators/values.hpp>

#include <span>
#include <string_view>

namespace linewise {

/// Whether the header of a table of `columns` columns is the axes of a grid and then "u".
bool names_point_list(std::span<const std::string_view> header, Index columns);

/// The rows may come in any order. Throws InputError unless they hold each point of a grid once.
GridArray array_of_points(std::span<const double> rows, Index columns);

}  // namespace linewise
