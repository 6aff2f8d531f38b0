// The Green's function of an open lattice, as one factor for each wave.
//
// The inverse of a sum of one operator for each axis is the integral over t > 0 of the product of
// their heat kernels. That of an open axis is cut off at half the period of its waves, which
// changes nothing at the distances that occur in the box.
//
// With no reaction, no Dirichlet wall and fewer than three open axes, the integral has an infinite
// constant. It is chosen so that far away the function tends to -log(r) / (2 pi k) with two open
// axes, and to -|x| / (2 k) with one.
#pragma once

#include <linewise/framework/grid/field_view.hpp>
#include <linewise/framework/open/open_lattice.hpp>

namespace linewise::detail {

/// Sets the factors of the waves in `box`, which are numbered as in axis_waves.hpp. The rows of
/// `factors` are contiguous, and padded to whole panels; the padding gets zeros.
void tabulate_green_function(const OpenLattice& lattice, const Box& box, FieldView factors);

}  // namespace linewise::detail
