// Eigenvalues and the left null vector of a tridiagonal matrix along one axis, each by an
// elimination of O(n) work that every rank does for itself.
#pragma once

#include <linewise/framework/discrete/null_vector.hpp>

#include <vector>

namespace linewise::detail {

/// Whether the matrix maps the constants to zero.
bool loses_constants(const AxisMatrix& matrix, bool periodic);

/// How many eigenvalues lie below `shift`, of a matrix that a diagonal scaling makes symmetric.
Index eigenvalues_below(const AxisMatrix& matrix, bool periodic, double shift);

/// Eigenvalue `k` in rising order, by bisection, of a matrix that a diagonal scaling makes
/// symmetric. It is exactly 0 where the constants are lost, and a small one keeps all its digits.
double eigenvalue(const AxisMatrix& matrix, bool periodic, Index k);

/// That w itself, scaled so that its product with `weights` is 1.
std::vector<double> left_null_vector(const AxisMatrix& matrix, bool periodic,
                                     const std::vector<double>& weights);

}  // namespace linewise::detail
