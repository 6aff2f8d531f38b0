#include <linewise/framework/multigrid/levels/link_kernels.hpp>

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/multigrid/levels/link_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::multigrid::HWY_NAMESPACE {
namespace {

constexpr double tiny = std::numeric_limits<double>::min();

// Unlike std::min and std::max these take values, so a loop over them has no branch to an address.
HWY_INLINE double least(double a, double b) { return a < b ? a : b; }
HWY_INLINE double most(double a, double b) { return a > b ? a : b; }

HWY_INLINE double strength(const LinkRun& link, Index i) {
  return std::abs(link.forth[i]) + std::abs(link.back[i]);
}

// Twice that of the symmetric part of the operator.
HWY_INLINE double conductance(const LinkRun& link, Index i) {
  return -(link.forth[i] + link.back[i]);
}

HWY_INLINE double weaker(const std::array<LinkRun, 2>& edges, Index i) {
  return least(std::abs(conductance(edges[0], i)), std::abs(conductance(edges[1], i)));
}

// The most weight for a side whose path has `share` of the strength of both. It bites below a
// tenth, and is never less than that share, which is exact for layered media.
HWY_INLINE double allowance(double share) { return least(1, share * (1 + 100 * share)); }

}  // namespace

void conductance_kernel(std::span<const LinkRun> links, std::span<double> taken,
                        std::span<double> given) {
  const Index count = std::ssize(taken);
  const LinkRun first = links.front();
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    taken[i] = -first.forth[i];
    given[i] = -first.back[i];
  }
  for (const LinkRun link : links.subspan(1)) {
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      taken[i] -= link.forth[i];
      given[i] -= link.back[i];
    }
  }
}

void path_kernel(LinkRun direct, std::span<const Detour> detours, std::span<double> paths) {
  const Index count = std::ssize(paths);
#pragma omp simd
  for (Index i = 0; i < count; ++i) paths[i] = strength(direct, i);
  for (const Detour& given : detours) {
    const Detour way = given;  // a copy, which no store to `paths` can change
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const double to_corner =
          most(strength(way.diagonal, i), least(strength(way.out, i), strength(way.over, i)));
      paths[i] = most(paths[i], least(to_corner, strength(way.back, i)));
    }
  }
}

void imbalance_kernel(PerEnd<LinkRun> conductances, std::span<double> imbalance) {
  const LinkRun below = conductances[End::min];
  const LinkRun above = conductances[End::max];
  const Index count = std::ssize(imbalance);
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double taken = std::abs(below.forth[i] + above.forth[i]) + tiny;
    const double given = std::abs(below.back[i] + above.back[i]) + tiny;
    const double difference = (below.forth[i] + below.back[i]) - (above.forth[i] + above.back[i]);
    imbalance[i] = difference / 2 * (taken / (taken + given));
  }
}

void limit_kernel(PerEnd<const double*> paths, const double* constant_defect,
                  std::span<double> lower, std::span<double> upper) {
  const double* const lower_path = paths[End::min];
  const double* const upper_path = paths[End::max];
  const Index count = std::ssize(lower);
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double total = 1 - constant_defect[i];
    const double both = lower_path[i] + upper_path[i] + tiny;
    const double one_bound = total * allowance(upper_path[i] / both);
    const double other_bound = total * (1 - allowance(lower_path[i] / both));
    const double weight = least(most(total / 2 - lower[i], least(one_bound, other_bound)),
                                most(one_bound, other_bound));
    upper[i] = weight;
    lower[i] = total - weight;
  }
}

bool loss_kernel(double part, const CellRun& given, Index count) {
  const CellRun cells = given;
  double faults = 0;
#pragma omp simd reduction(+ : faults)
  for (Index i = 0; i < count; ++i) {
    const double along = weaker(cells.edges, i);
    const double across = weaker(cells.crossing_edges, i);
    const double one = conductance(cells.diagonals[0], i);
    const double other = conductance(cells.diagonals[1], i);
    // The scale keeps the squares from overflowing, whatever the units.
    const double scale = 1 / (along + across + std::abs(one - other) + tiny);
    const double mixed = scale * (one - other);
    const double room = (part * scale * along) * (part * scale * across);
    const double margin = least(room - mixed * mixed, one + other);
    faults += margin >= 0 ? 0 : 1;
  }
  return faults == 0;
}

}  // namespace linewise::detail::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail::multigrid {

HWY_EXPORT(conductance_kernel);
HWY_EXPORT(path_kernel);
HWY_EXPORT(imbalance_kernel);
HWY_EXPORT(limit_kernel);
HWY_EXPORT(loss_kernel);

void sum_conductances(std::span<const LinkRun> links, std::span<double> taken,
                      std::span<double> given) {
  HWY_DYNAMIC_DISPATCH(conductance_kernel)(links, taken, given);
}

void find_strongest_paths(LinkRun direct, std::span<const Detour> detours,
                          std::span<double> paths) {
  HWY_DYNAMIC_DISPATCH(path_kernel)(direct, detours, paths);
}

void find_imbalance(PerEnd<LinkRun> conductances, std::span<double> imbalance) {
  HWY_DYNAMIC_DISPATCH(imbalance_kernel)(conductances, imbalance);
}

void limit_weights(PerEnd<const double*> paths, const double* constant_defect,
                   std::span<double> lower, std::span<double> upper) {
  HWY_DYNAMIC_DISPATCH(limit_kernel)(paths, constant_defect, lower, upper);
}

bool loses_at_most(double part, const CellRun& cells, Index count) {
  return HWY_DYNAMIC_DISPATCH(loss_kernel)(part, cells, count);
}

}  // namespace linewise::detail::multigrid
#endif
