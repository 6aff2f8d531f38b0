#include <linewise/framework/discrete/null_vector.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

// Of the size of a link, which strong convection may have rounded to zero.
double log_link(double coefficient) {
  return std::log(std::max(-coefficient, std::numeric_limits<double>::min()));
}

// log(exp(a) + exp(b))
double log_sum(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

}  // namespace

// The elimination of Grassmann, Taksar and Heyman, which never subtracts. It goes from the first
// row to the last. On a periodic axis each row hands on to the next a link to the last row, and one
// from it.
std::vector<double> log_left_null_vector(const AxisMatrix& matrix, bool periodic) {
  const Index last = std::ssize(matrix.row_sum) - 1;
  constexpr double none = -1e100;  // the logarithm of a link that is not there
  std::vector<double> pivot(last);
  std::vector<double> from_last(last + 1, periodic ? log_link(matrix.upper[last]) : none);
  double to_last = periodic ? log_link(matrix.lower[0]) : none;
  for (Index i = 0; i < last; ++i) {
    pivot[i] = log_sum(log_link(matrix.upper[i]), to_last);
    from_last[i + 1] = from_last[i] + log_link(matrix.upper[i]) - pivot[i];
    to_last += log_link(matrix.lower[i + 1]) - pivot[i];
  }
  std::vector<double> result(last + 1, 0.0);
  for (Index i = last - 1; i >= 0; --i) {
    result[i] = log_sum(result[i + 1] + log_link(matrix.lower[i + 1]), from_last[i]) - pivot[i];
  }
  const double largest = std::ranges::max(result);
  for (double& entry : result) entry -= largest;
  return result;
}

std::vector<double> log_equilibrium(const AxisMatrix& matrix, bool periodic) {
  AxisMatrix transpose{matrix.upper, matrix.lower, matrix.row_sum};
  std::rotate(transpose.lower.begin(), transpose.lower.end() - 1, transpose.lower.end());
  std::rotate(transpose.upper.begin(), transpose.upper.begin() + 1, transpose.upper.end());
  return log_left_null_vector(transpose, periodic);
}

}  // namespace linewise::detail
