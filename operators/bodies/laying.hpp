// Finds where the bodies of a scheme lie on each rank.
#pragma once

#include <linewise/operators/scheme/assembly.hpp>

namespace linewise::detail {

/// Collective. Gives the scheme its `body_map`, if it has bodies. Throws InputError for a region
/// that holds no point, and for bodies that leave no unknown.
void lay_bodies(Scheme& scheme, const LocalDomain& domain);

}  // namespace linewise::detail
