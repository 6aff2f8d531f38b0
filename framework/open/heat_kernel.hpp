// The heat kernel of an infinite row of points, and a quadrature for integrals over time.
#pragma once

#include <span>
#include <vector>

namespace linewise::detail {

/// The solution of du/dt = u(d - 1) - 2 u(d) + u(d + 1) from a unit at d = 0 is exp(-2t) I_d(2t),
/// with Bessel's I. Sets `excess[d]` to that, less the level that it returns. At late times, when
/// the kernel is nearly flat, the level is 1 / sqrt(4 pi t), so that the excess keeps its digits.
double heat_kernel(double time, std::span<double> excess);

struct TimeNode {
  double time = 0;
  double weight = 0;
};

/// Nodes for the integral of exp(-decay t) f(t) over t > 0, to rounding; the weights hold the
/// exponential. All time scales of f must lie between `shortest` and `longest`. Beyond those it may
/// be a series in 1 / sqrt(t) that falls like t^(-3/2) or faster, or any such series if `decay` >
/// 0.
std::vector<TimeNode> time_quadrature(double shortest, double longest, double decay);

}  // namespace linewise::detail
