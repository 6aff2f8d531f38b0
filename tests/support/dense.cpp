#include "support/dense.hpp"

#include <cmath>
#include <utility>

namespace linewise::test {

DenseVector dense_solve(DenseMatrix matrix, DenseVector rhs) {
  const std::size_t n = rhs.size();
  for (std::size_t column = 0; column < n; ++column) {
    std::size_t pivot = column;
    for (std::size_t row = column + 1; row < n; ++row) {
      if (std::abs(matrix[row][column]) > std::abs(matrix[pivot][column])) pivot = row;
    }
    std::swap(matrix[pivot], matrix[column]);
    std::swap(rhs[pivot], rhs[column]);
    for (std::size_t row = column + 1; row < n; ++row) {
      if (matrix[row][column] == 0) continue;
      const long double factor = matrix[row][column] / matrix[column][column];
      for (std::size_t j = column; j < n; ++j) matrix[row][j] -= factor * matrix[column][j];
      rhs[row] -= factor * rhs[column];
    }
  }
  for (std::size_t row = n; row-- > 0;) {
    for (std::size_t j = row + 1; j < n; ++j) rhs[row] -= matrix[row][j] * rhs[j];
    rhs[row] /= matrix[row][row];
  }
  return rhs;
}

DenseVector bordered_solve(DenseMatrix matrix, DenseVector rhs, const DenseVector& direction,
                           DenseVector weights) {
  for (std::size_t row = 0; row < rhs.size(); ++row) matrix[row].push_back(direction[row]);
  weights.push_back(0);
  matrix.push_back(std::move(weights));
  rhs.push_back(0);
  return dense_solve(std::move(matrix), std::move(rhs));
}

}  // namespace linewise::test
