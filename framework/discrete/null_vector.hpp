// The null vectors of a tridiagonal matrix along one axis.
#pragma once

#include <linewise/framework/discrete/outline.hpp>

namespace linewise::detail {

/// The logarithm of the positive w with w' T = 0 and largest entry 1, where T is the matrix without
/// its reaction and with Neumann sides. Unless the axis is periodic, diag(w) T is symmetric.
/// Convection spreads w over more than the range of a double.
std::vector<double> log_left_null_vector(const AxisMatrix& matrix, bool periodic);

/// The same for the right null vector of a matrix whose columns add up to 0.
std::vector<double> log_equilibrium(const AxisMatrix& matrix, bool periodic);

}  // namespace linewise::detail
