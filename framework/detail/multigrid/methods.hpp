// The entries of `multigrid` and `fourier-multigrid` in the table of methods.
#pragma once

#include <linewise/framework/methods/method.hpp>

namespace linewise::detail {

MethodEntry multigrid_method();
MethodEntry fourier_multigrid_method();

}  // namespace linewise::detail
