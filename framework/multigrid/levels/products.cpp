#include <linewise/framework/multigrid/levels/products.hpp>

#include <algorithm>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/multigrid/levels/products.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/cache_control.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::multigrid::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// A run is summed a piece at a time, so that a split one can wait in the first-level cache.
constexpr Index piece = 512;
constexpr std::array<double, piece> zeros{};

// base_sign * base[i] + sum_sign * sum over p of factors[2p][i] * factors[2p + 1][i]
struct RunSum {
  double base_sign;
  double sum_sign;
  std::size_t factor_count;
  const double* base;
  std::array<const double*, 2 * Products::capacity> factors;
};

// The sums at `vectors` consecutive vectors, which share the cost of finding each factor.
template <class Tag, Index vectors>
class Sums {
 public:
  static constexpr Index lanes = hn::MaxLanes(Tag());
  static constexpr Index size = vectors * lanes;

  HWY_INLINE Sums(const RunSum& run, Index i) {
    for (Index v = 0; v < vectors; ++v) sums_[v] = hn::Zero(Tag());
    for (std::size_t f = 0; f < run.factor_count; f += 2) {
      const double* const a = run.factors[f] + i;
      const double* const b = run.factors[f + 1] + i;
      for (Index v = 0; v < vectors; ++v) sums_[v] = hn::MulAdd(load(a, v), load(b, v), sums_[v]);
    }
    for (Index v = 0; v < vectors; ++v) {
      sums_[v] = hn::MulAdd(hn::Set(Tag(), run.sum_sign), sums_[v],
                            hn::Mul(hn::Set(Tag(), run.base_sign), load(run.base + i, v)));
    }
  }

  HWY_INLINE void store_to(double* out) const {
    for (Index v = 0; v < vectors; ++v) hn::StoreU(sums_[v], Tag(), out + v * lanes);
  }

 private:
  static HWY_INLINE hn::Vec<Tag> load(const double* first, Index vector) {
    // The processor's own prefetching loses track of a dozen streams of short runs.
    constexpr Index ahead = 256;
    if (vector * lanes % 8 == 0) hwy::Prefetch(first + vector * lanes + ahead);
    return hn::LoadU(Tag(), first + vector * lanes);
  }

  hn::Vec<Tag> sums_[vectors];
};

// The last step overlaps the one before. Both are summed before either is stored, since `out` may
// be the base.
template <class Step>
HWY_INLINE void sum_run(const RunSum& run, Index count, double* out) {
  const Index last = count - Step::size;
  Index i = 0;
  for (; i + Step::size <= last; i += Step::size) Step(run, i).store_to(out + i);
  const Step tail(run, last);
  if (i < last) Step(run, i).store_to(out + i);
  tail.store_to(out + last);
}

HWY_INLINE void sum_piece(const RunSum& run, Index count, double* out) {
  using Wide = hn::CappedTag<double, 8>;
  if (count >= Sums<Wide, 4>::size) {
    sum_run<Sums<Wide, 4>>(run, count, out);
  } else if (count >= Sums<Wide, 1>::size) {
    sum_run<Sums<Wide, 1>>(run, count, out);
  } else {
    sum_run<Sums<hn::CappedTag<double, 1>, 1>>(run, count, out);
  }
}

HWY_INLINE void split(const double* HWY_RESTRICT values, Index count, double* HWY_RESTRICT even,
                      double* HWY_RESTRICT odd) {
  for (Index i = 0; i < count / 2; ++i) {
    even[i] = values[2 * i];
    odd[i] = values[2 * i + 1];
  }
  if (count % 2 == 1) even[count / 2] = values[count - 1];
}

// Calls `take(target entry, field entry)` at each point.
template <class Take>
HWY_INLINE void for_each_pair(const ZebraField& field, const FieldView& target, Take take) {
  const Indices count = target.count;
  for (Index k = 0; k < count.third; ++k) {
    for (Index j = 0; j < count.second; ++j) {
      const double* const HWY_RESTRICT from = field.address({0, j, k});
      double* const HWY_RESTRICT to = &target(0, j, k);
      if (!field.has_split_runs()) {
#pragma omp simd
        for (Index i = 0; i < count.first; ++i) take(to[i], from[i]);
        continue;
      }
      const double* const HWY_RESTRICT odd = field.address({1, j, k});
      const Index pairs = count.first / 2;
#pragma omp simd
      for (Index i = 0; i < pairs; ++i) {
        take(to[2 * i], from[i]);
        take(to[2 * i + 1], odd[i]);
      }
      if (count.first % 2 == 1) take(to[count.first - 1], from[pairs]);
    }
  }
}

}  // namespace

void sum_products(const ZebraField& target, double base_sign, const ConstFieldView& base,
                  double sum_sign, const Products& products) {
  const std::span<const Products::Factor> factors = products.factors();
  const Indices count = target.count();
  RunSum run{base_sign, sum_sign, factors.size(), zeros.data(), {}};
  std::array<double, piece> waiting;
  for (Index k = 0; k < count.third; ++k) {
    for (Index j = 0; j < count.second; ++j) {
      for (Index i = 0; i < count.first; i += piece) {
        if (base.data != nullptr) run.base = &base(i, j, k);
        for (std::size_t f = 0; f < factors.size(); ++f) {
          run.factors[f] =
              factors[f].data + i + j * factors[f].run_stride + k * factors[f].plane_stride;
        }
        const Index length = std::min(piece, count.first - i);
        double* const out = target.address({i, j, k});
        sum_piece(run, length, target.has_split_runs() ? waiting.data() : out);
        if (target.has_split_runs()) {
          split(waiting.data(), length, out, target.address({i + 1, j, k}));
        }
      }
    }
  }
}

void add_kernel(const ZebraField& field, const FieldView& target) {
  for_each_pair(field, target, [](double& to, double from) { to += from; });
}

void copy_kernel(const ZebraField& field, const FieldView& target) {
  for_each_pair(field, target, [](double& to, double from) { to = from; });
}

}  // namespace linewise::detail::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail::multigrid {

HWY_EXPORT(sum_products);
HWY_EXPORT(add_kernel);
HWY_EXPORT(copy_kernel);

void assign_sum(const ZebraField& target, ConstFieldView base, const Products& products) {
  HWY_DYNAMIC_DISPATCH(sum_products)(target, 1, base, 1, products);
}

void assign_difference(const ZebraField& target, ConstFieldView base, const Products& products) {
  HWY_DYNAMIC_DISPATCH(sum_products)(target, 1, base, -1, products);
}

void assign_excess(const ZebraField& target, ConstFieldView base, const Products& products) {
  HWY_DYNAMIC_DISPATCH(sum_products)(target, -1, base, 1, products);
}

void add_field(const ZebraField& field, FieldView target) {
  HWY_DYNAMIC_DISPATCH(add_kernel)(field, target);
}

void copy_field(const ZebraField& field, FieldView target) {
  HWY_DYNAMIC_DISPATCH(copy_kernel)(field, target);
}

}  // namespace linewise::detail::multigrid
#endif
