// The integer type of every count, index and stride.
#pragma once

#include <cstdint>

namespace linewise {

using Index = std::int64_t;

}  // namespace linewise
