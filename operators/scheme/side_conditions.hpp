// Boundary conditions, resolved side by side and brought to the one form a u + b du/dn = value.
#pragma once

#include <linewise/operators/boundary.hpp>
#include <linewise/operators/scheme/mesh.hpp>

namespace linewise::detail {

enum class SideKind {
  none,   ///< periodic, a pole, or an axis that the grid does not have
  fixed,  ///< Dirichlet in the vertex layout: the points of the side are no unknowns
  robin,  ///< a u + b du/dn = value
  flux    ///< k du/dn = value
};

struct SideCondition {
  SideKind kind = SideKind::none;
  Quantity a = {};
  Quantity b = {};
  Quantity value = {};
  // Where patches mix kinds the side is `robin`, and these are 1 at the points of another kind.
  Quantity is_flux = {};
  Quantity is_fixed = {};
  bool is_open = false;  ///< it is then `robin`, with a value that each solve finds
};

/// Throws InputError if a side has no condition, or one that it cannot take.
PerAxis<bool> periodic_axes(const Grid& grid, const Boundary& boundary);

bool is_open(const Condition& condition);

/// Throws InputError if a side has no condition.
bool has_open_side(const Grid& grid, const Boundary& boundary);

/// For a boundary that `periodic_axes` has accepted. The result is in the mesh's order of the axes.
PerSide<SideCondition> side_conditions(const Mesh& mesh, const Grid& grid,
                                       const Boundary& boundary);

/// Whether a patch with this `where` holds at any point of the side, or may: a distributed array is
/// not searched.
bool applies_somewhere(const Values& where, const Grid& grid, Side side);

}  // namespace linewise::detail
