// Open sides in the scheme. Each is a side with a given value, which a solve finds: u at the next
// point of the infinite grid, or midway to it. The outermost points are unknowns with whole
// volumes.
#pragma once

#include <linewise/framework/open/open_lattice.hpp>
#include <linewise/operators/scheme/scheme.hpp>

#include <optional>
#include <string>

namespace linewise::detail {

/// The name of the first open side, if there is one.
std::optional<std::string> name_of_open_side(const Scheme& scheme);

/// Places the values of the open sides. Throws InputError if the grid, the regions or the other
/// sides of the problem cannot go on for ever.
void lay_open_sides(const Problem& problem, Scheme& scheme);

/// Throws InputError if the scheme has an open side, and the coefficients cannot go on for ever.
void require_fit_for_open_sides(const Scheme& scheme, const SchemeCoefficients& coefficients);

/// Throws InputError if the scheme has an open side, which leaves it no matrix.
void require_matrix(const Scheme& scheme);

/// For a scheme that has an open side.
OpenLattice open_lattice_of(const Scheme& scheme);

}  // namespace linewise::detail
