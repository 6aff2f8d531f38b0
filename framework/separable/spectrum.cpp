#include <linewise/framework/separable/spectrum.hpp>
#include <linewise/framework/transforms/uniform_axis.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace linewise::detail {

bool loses_constants(const AxisMatrix& matrix, bool periodic) {
  return (periodic || (matrix.lower.front() == 0 && matrix.upper.back() == 0)) &&
         std::ranges::all_of(matrix.row_sum, [](double sum) { return sum == 0; });
}

// The negative pivots of the matrix less `shift`: as many as it has eigenvalues below `shift`. A
// pivot is the sum of its row's links and of what is left of the row sum, so near the lowest
// eigenvalue nothing large cancels. On a periodic axis each row hands on to the next a link to the
// last row, and one from it.
Index eigenvalues_below(const AxisMatrix& matrix, bool periodic, double shift) {
  const Index last = std::ssize(matrix.row_sum) - 1;
  double to_last = periodic ? -matrix.lower[0] : 0;
  double from_last = periodic ? -matrix.upper[last] : 0;
  double sum = matrix.row_sum[0] - shift - (periodic ? 0 : matrix.lower[0]);
  double last_sum = periodic ? 0 : -matrix.upper[last];
  Index negative = 0;
  for (Index i = 0; i < last; ++i) {
    double pivot = to_last - matrix.upper[i] + sum;
    if (pivot == 0) pivot = -std::numeric_limits<double>::epsilon() * matrix.upper[i];
    negative += pivot < 0 ? 1 : 0;
    const double share = sum / pivot;
    last_sum += from_last * share;
    sum = matrix.row_sum[i + 1] - shift - matrix.lower[i + 1] * share;
    if (!periodic) continue;
    from_last *= -matrix.upper[i] / pivot;
    to_last *= -matrix.lower[i + 1] / pivot;
  }
  return negative + (sum + last_sum < 0 ? 1 : 0);
}

double eigenvalue(const AxisMatrix& matrix, bool periodic, Index k) {
  if (k == 0 && loses_constants(matrix, periodic)) return 0;
  double radius = 0;
  for (std::size_t i = 0; i < matrix.row_sum.size(); ++i) {
    const double links = std::abs(matrix.lower[i]) + std::abs(matrix.upper[i]);
    radius = std::max(radius, std::abs(matrix.row_sum[i]) + 2 * links);
  }
  // An uneven bracket keeps the trials off simple fractions of it, at which pivots vanish.
  double below = -1.0137 * radius;
  double above = 1.0731 * radius;
  constexpr int most_halvings = 200;
  for (int halving = 0; halving < most_halvings; ++halving) {
    const double middle = below / 2 + above / 2;
    if (middle == below || middle == above) break;
    (eigenvalues_below(matrix, periodic, middle) <= k ? below : above) = middle;
  }
  return below;
}

std::vector<double> left_null_vector(const AxisMatrix& matrix, bool periodic,
                                     const std::vector<double>& weights) {
  std::vector<double> w(weights.size(), 1.0);
  if (!is_symmetric(matrix, periodic)) {
    w = log_left_null_vector(matrix, periodic);
    for (double& entry : w) entry = std::exp(entry);
  }
  const double total = std::inner_product(w.begin(), w.end(), weights.begin(), 0.0);
  for (double& entry : w) entry /= total;
  return w;
}

}  // namespace linewise::detail
