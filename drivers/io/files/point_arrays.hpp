// What a problem holds at the points of its grid, as arrays that are computed where they are read.
#pragma once

#include <linewise/operators/elliptic_solver.hpp>

#include <optional>
#include <vector>

namespace linewise {

/// One array, or one for each axis; none for an equation with no conductivity in a box with no
/// regions. A vertex gets the mean of an array's cells around it, which is 0 only if they all are.
std::vector<GridArray> conductivity_at_points(const Problem& problem);

/// 0 outside the regions, and else 1 more than the region's place in their list; nothing if there
/// are none. The problem must outlive the array.
std::optional<GridArray> regions_at_points(const Problem& problem);

}  // namespace linewise
