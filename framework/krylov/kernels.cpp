#include <linewise/framework/krylov/kernels.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/krylov/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::krylov::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Two sums, since each has to wait for its last result.
double dot_kernel(std::span<const double> a, const double* b) {
  const hn::ScalableTag<double> tag;
  const std::size_t lanes = hn::Lanes(tag);
  auto even = hn::Zero(tag);
  auto odd = even;
  std::size_t i = 0;
  for (; i + 2 * lanes <= a.size(); i += 2 * lanes) {
    even = hn::MulAdd(hn::LoadU(tag, &a[i]), hn::LoadU(tag, b + i), even);
    odd = hn::MulAdd(hn::LoadU(tag, &a[i + lanes]), hn::LoadU(tag, b + i + lanes), odd);
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, hn::Add(even, odd)));
  for (; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

double subtract_kernel(std::span<double> r, double alpha, const double* q) {
  const std::size_t count = r.size();
  double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(8)
  for (std::size_t i = 0; i < count; ++i) {
    r[i] -= alpha * q[i];
    squares += r[i] * r[i];
  }
  return squares;
}

void turn_kernel(std::span<double> u, double alpha, double* p, const double* z, double beta) {
  const std::size_t count = u.size();
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    u[i] += alpha * p[i];
    p[i] = z[i] + beta * p[i];
  }
}

}  // namespace linewise::detail::krylov::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail::krylov {

HWY_EXPORT(dot_kernel);
HWY_EXPORT(subtract_kernel);
HWY_EXPORT(turn_kernel);

double dot(std::span<const double> a, const double* b) {
  return HWY_DYNAMIC_DISPATCH(dot_kernel)(a, b);
}

void add_multiple(std::span<double> u, double alpha, const double* p) {
  for (std::size_t i = 0; i < u.size(); ++i) u[i] += alpha * p[i];
}

double subtract_and_square(std::span<double> r, double alpha, const double* q) {
  return HWY_DYNAMIC_DISPATCH(subtract_kernel)(r, alpha, q);
}

void step_and_turn_run(std::span<double> u, double alpha, double* p, const double* z, double beta) {
  HWY_DYNAMIC_DISPATCH(turn_kernel)(u, alpha, p, z, beta);
}

}  // namespace linewise::detail::krylov
#endif
