// The kernels in Highway, which compiles this file once for each instruction set.
#include <linewise/linesolvers/banded/kernels/kernels.hpp>
#include <linewise/linesolvers/kernels/kernels.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/linesolvers/banded/kernels/kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <linewise/linesolvers/banded/kernels/copies-inl.hpp>
#include <linewise/linesolvers/banded/kernels/elimination-inl.hpp>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

template <class Number, int half_width, int capacity, bool fixed = true>
const BandKernels* table() {
  using Band = BandElimination<Entries<Number, capacity, fixed>, half_width>;
  using Looped = BandElimination<Entries<Number, largest_entry, false>, half_width>;
  using Dense = Entries<Number, 2 * largest_entry, false>;
  static constexpr BandKernels kernels{
      .pack = PanelCopy<true>::copy,
      .unpack = PanelCopy<false>::copy,
      .factor = Band::factor,
      .sweep = Band::sweep,
      .residual = std::conditional_t<(capacity > 3), Looped, Band>::residual,
      .multiply_add = multiply_add<Dense>,
      .invert = invert<Dense>};
  return &kernels;
}

// Real blocks have code for each size. To keep the library small, large ones share theirs in a
// single lane and on old processors, and complex ones always.
template <class D>
const BandKernels* table_for(RowKind kind) {
  if (kind.parts == 2) {
    if (kind.half_width == 2) return table<Complex<D>, 2, 1>();
    return kind.size == 1 ? table<Complex<D>, 1, 1>()
                          : table<Complex<D>, 1, largest_entry, false>();
  }
  if (kind.half_width == 2) return table<Real<D>, 2, 1>();
  if (kind.size == 2) return table<Real<D>, 1, 2>();
  if (kind.size == 3) return table<Real<D>, 1, 3>();
  if constexpr (hn::MaxLanes(D()) < (HWY_ARCH_X86 ? 4 : 2)) {
    return table<Real<D>, 1, largest_entry, false>();
  } else {
    if (kind.size == 4) return table<Real<D>, 1, 4>();
    if (kind.size == 5) return table<Real<D>, 1, 5>();
    if (kind.size == 6) return table<Real<D>, 1, 6>();
    if (kind.size == 7) return table<Real<D>, 1, 7>();
    return kind.size == 1 ? table<Real<D>, 1, 1>() : table<Real<D>, 1, largest_entry>();
  }
}

const BandKernels* wide_kernels(RowKind kind) { return table_for<Tag>(kind); }

#if HWY_TARGET == HWY_STATIC_TARGET
const BandKernels* narrow_kernels(RowKind kind) {
  return table_for<hn::CappedTag<double, 1>>(kind);
}
#endif

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(wide_kernels);

const BandKernels& band_kernels(RowKind kind, Index lanes) {
  best_kernels();
  return *(lanes <= 2 ? HWY_STATIC_DISPATCH(narrow_kernels)(kind)
                      : HWY_DYNAMIC_DISPATCH(wide_kernels)(kind));
}

}  // namespace linewise::detail
#endif
