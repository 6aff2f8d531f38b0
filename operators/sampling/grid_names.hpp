// The words for layouts and geometries.
#pragma once

#include <linewise/linesolvers/support/choices.hpp>
#include <linewise/operators/grid.hpp>

namespace linewise::detail {

inline constexpr Choices<Layout, 2> layout_names{
    {{"vertex", Layout::vertex}, {"cell", Layout::cell}}};

inline constexpr Choices<Geometry, 5> geometry_names{
    {{"cartesian", Geometry::cartesian},
     {"axisymmetric", Geometry::axisymmetric},
     {"cylindrical", Geometry::cylindrical},
     {"spherical", Geometry::spherical},
     {"spherical-surface", Geometry::spherical_surface}}};

}  // namespace linewise::detail
