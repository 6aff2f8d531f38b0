// The version that the command prints and writes into its files.
#pragma once

#include <string_view>

namespace linewise {

std::string_view version();

}  // namespace linewise
