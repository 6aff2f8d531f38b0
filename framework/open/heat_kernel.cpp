// The standard library has only the unscaled I, which overflows beyond 700.
#include <linewise/framework/open/heat_kernel.hpp>
#include <linewise/linesolvers/index.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace linewise::detail {
namespace {

// exp(-x) I_d(x), by Miller's backward recurrence for the ratios I_d / I_(d-1). The kernel adds up
// to 1, which gives its scale.
void by_recurrence(double x, std::span<double> values) {
  const Index reach = 30 + static_cast<Index>(10 * std::sqrt(x));  // beyond it, under exp(-50)
  std::vector<long double> ratios(std::min<Index>(reach, std::ssize(values)));
  long double ratio = 0;
  long double tail = 0;  // the sum of the values from d on, over that at d - 1
  for (Index d = reach; d > 0; --d) {
    ratio = x / (2 * d + x * ratio);
    tail = ratio * (1 + tail);
    if (d <= std::ssize(ratios)) ratios[d - 1] = ratio;
  }
  std::ranges::fill(values, 0);
  long double value = 1 / (1 + 2 * tail);
  for (Index d = 0; d < std::ssize(ratios) && value > 1e-30; value *= ratios[d++]) {
    values[d] = static_cast<double>(value);
  }
}

// sqrt(2 pi x) exp(-x) I_d(x) - 1, by Hankel's expansion. It needs x above 50 and above d^2.
double hankel_series(double x, double d) {
  double sum = 0;
  double term = 1;
  for (int k = 1; std::abs(term) > 1e-17 * std::abs(sum); ++k) {
    term *= ((2 * k - 1) * (2 * k - 1) - 4 * d * d) / (8 * k * x);
    sum += term;
  }
  return sum;
}

}  // namespace

double heat_kernel(double time, std::span<double> excess) {
  const double x = 2 * time;
  if (x < 50 + std::pow(std::ssize(excess), 2)) {
    by_recurrence(x, excess);
    return 0;
  }
  const double level = 1 / std::sqrt(2 * std::numbers::pi * x);
  for (Index d = 0; d < std::ssize(excess); ++d) {
    excess[d] = level * hankel_series(x, static_cast<double>(d));
  }
  return level;
}

// The trapezoidal rule in log t takes every exp(-lambda t) to exp(-pi^2 / step). Outside the time
// scales the steps grow exponentially, so each tail takes some 20 nodes.
std::vector<TimeNode> time_quadrature(double shortest, double longest, double decay) {
  constexpr double step = 0.25;
  constexpr double margin = 3;  // from the time scales to where the steps begin to grow
  constexpr double tail = 4.5;
  constexpr double spent = 50;  // an exponent after which nothing is left
  const double first = std::log(shortest) - margin;
  const double last = std::log(decay > 0 ? 1 / decay : longest) + margin;
  std::vector<TimeNode> nodes;
  for (int n = 0; n * step < last - first + 2 * tail; ++n) {
    const double s = first - tail + n * step;
    const double early = std::exp(first - s);
    const double late = decay > 0 ? 0 : std::exp(s - last);
    const double time = std::exp(s + late - early);
    if (decay * time > spent) break;
    nodes.push_back({time, step * (1 + late + early) * time * std::exp(-decay * time)});
  }
  return nodes;
}

}  // namespace linewise::detail
