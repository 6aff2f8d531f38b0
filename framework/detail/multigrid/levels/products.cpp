#include <linewise/framework/detail/multigrid/levels/products.hpp>

#include <algorithm>

// SSSE3 would add nothing.
#define HWY_DISABLED_TARGETS HWY_SSSE3
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/detail/multigrid/levels/products.cpp"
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

// The processor's own prefetching loses track of a dozen streams of short runs.
HWY_INLINE void prefetch_ahead(const double* address) {
  constexpr Index distance = 64;
  hwy::Prefetch(address + distance);
}

template <class Tag>
HWY_INLINE hn::Vec<Tag> load(Tag tag, const double* address) {
  prefetch_ahead(address);
  return hn::LoadU(tag, address);
}

template <class Tag>
HWY_INLINE hn::Vec<Tag> sum_at(Tag tag, const RunSum& run, Index i) {
  auto sum = hn::Zero(tag);
  for (std::size_t f = 0; f < run.factor_count; f += 2) {
    sum = hn::MulAdd(load(tag, run.factors[f] + i), load(tag, run.factors[f + 1] + i), sum);
  }
  return hn::MulAdd(hn::Set(tag, run.sum_sign), sum,
                    hn::Mul(hn::Set(tag, run.base_sign), load(tag, run.base + i)));
}

// The last vector overlaps the one before. Both are summed before either is stored, since `out` may
// be the base.
template <class Tag>
HWY_INLINE void sum_run(Tag tag, const RunSum& run, Index count, double* out) {
  const Index lanes = static_cast<Index>(hn::Lanes(tag));
  const Index last = count - lanes;
  Index i = 0;
  for (; i + lanes <= last; i += lanes) {
    prefetch_ahead(out + i);
    hn::StoreU(sum_at(tag, run, i), tag, out + i);
  }
  const auto tail = sum_at(tag, run, last);
  if (i < last) hn::StoreU(sum_at(tag, run, i), tag, out + i);
  hn::StoreU(tail, tag, out + last);
}

HWY_INLINE void sum_piece(const RunSum& run, Index count, double* out) {
  const hn::ScalableTag<double> wide;
  if (count >= static_cast<Index>(hn::Lanes(wide))) {
    sum_run(wide, run, count, out);
  } else {
    sum_run(hn::CappedTag<double, 1>(), run, count, out);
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

HWY_INLINE void add_split(const double* HWY_RESTRICT even, const double* HWY_RESTRICT odd,
                          Index count, double* HWY_RESTRICT values) {
  for (Index i = 0; i < count / 2; ++i) {
    values[2 * i] += even[i];
    values[2 * i + 1] += odd[i];
  }
  if (count % 2 == 1) values[count - 1] += even[count / 2];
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

void add_field(const ZebraField& next, const FieldView& target) {
  const Indices count = target.count;
  for (Index k = 0; k < count.third; ++k) {
    for (Index j = 0; j < count.second; ++j) {
      const double* const from = next.address({0, j, k});
      double* const to = &target(0, j, k);
      if (next.has_split_runs()) {
        add_split(from, next.address({1, j, k}), count.first, to);
      } else {
        for (Index i = 0; i < count.first; ++i) to[i] += from[i];
      }
    }
  }
}

}  // namespace linewise::detail::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail::multigrid {

HWY_EXPORT(sum_products);
HWY_EXPORT(add_field);

void assign_sum(const ZebraField& target, ConstFieldView base, const Products& products) {
  HWY_DYNAMIC_DISPATCH(sum_products)(target, 1, base, 1, products);
}

void assign_difference(const ZebraField& target, ConstFieldView base, const Products& products) {
  HWY_DYNAMIC_DISPATCH(sum_products)(target, 1, base, -1, products);
}

void assign_excess(const ZebraField& target, ConstFieldView base, const Products& products) {
  HWY_DYNAMIC_DISPATCH(sum_products)(target, -1, base, 1, products);
}

void add_coarse(const ZebraField& next, FieldView target) {
  HWY_DYNAMIC_DISPATCH(add_field)(next, target);
}

}  // namespace linewise::detail::multigrid
#endif
