// The methods for separable operators, as entries of the table of methods.
#pragma once

#include <linewise/framework/methods/method.hpp>

namespace linewise::detail {

MethodEntry separation_method();
MethodEntry adi_method();
MethodEntry fourier_adi_method();

}  // namespace linewise::detail
