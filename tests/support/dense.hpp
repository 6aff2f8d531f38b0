// The reference for small systems: Gaussian elimination with pivoting, in long double.
#pragma once

#include <vector>

namespace linewise::test {

using DenseVector = std::vector<long double>;
using DenseMatrix = std::vector<DenseVector>;

DenseVector dense_solve(DenseMatrix matrix, DenseVector rhs);

/// Solves A x + c `direction` = rhs with `weights` . x = 0, for a singular A. Returns x, then c.
DenseVector bordered_solve(DenseMatrix matrix, DenseVector rhs, const DenseVector& direction,
                           DenseVector weights);

}  // namespace linewise::test
