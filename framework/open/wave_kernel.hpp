// The one loop of an open solve that visits every wave.
#pragma once

#include <linewise/framework/grid/field_view.hpp>

namespace linewise::detail {

/// The sides across one axis, for one family of waves along each axis. The views have a stride of 0
/// along that axis.
struct SideWaves {
  const double* shape = nullptr;  ///< the side value of each wave along the axis
  ConstFieldView charges;
  FieldView potentials;
};

/// For each wave of `tile`: w = green * the sum over the axes of shape * charges, and then
/// potentials += shape * w. The tile holds the first axis whole. What varies along that axis is
/// contiguous, and padded to whole panels: `green` with zeros, and the rest with finite numbers.
void couple_sides(ConstFieldView green, const PerAxis<SideWaves>& sides, const Box& tile);

}  // namespace linewise::detail
