// For each key of a deck that an error may name, the call of poisson.h that stands for it.
#pragma once

#include <linewise/linesolvers/c/wording.hpp>

namespace linewise::detail {

/// "grid.x.to" becomes "set_extent(to) along x", and so on.
void name_poisson_calls(Complaint& complaint);

}  // namespace linewise::detail
