#include <linewise/framework/spectral/dense_product.hpp>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/spectral/dense_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, panel_width> tag;
using Vector = hn::Vec<decltype(tag)>;
constexpr Index lanes = hn::MaxLanes(tag);
constexpr Index vectors_per_row = panel_width / lanes;

// The sums for this many rows of a panel fill twelve registers.
constexpr Index tallest_strip = std::max<Index>(12 / vectors_per_row, 1);

// One panel, and a strip of `height` rows of the matrix, or fewer.
template <Index height>
HWY_INLINE void multiply_strip(MatrixBlock strip, VectorPanels from, VectorPanels to,
                               Update update) {
  if constexpr (height > 1) {
    if (strip.rows < height) return multiply_strip<height - 1>(strip, from, to, update);
  }
  const auto place = [to](Index n) {
    return to.data + n / vectors_per_row * to.row_stride + n % vectors_per_row * lanes;
  };
  std::array<Vector, height * vectors_per_row> sums;
#pragma GCC unroll 12
  for (Index n = 0; n < height * vectors_per_row; ++n) {
    sums[n] = update == Update::add ? hn::LoadU(tag, place(n)) : hn::Zero(tag);
  }
  for (Index k = 0; k < strip.columns; ++k, from.data += from.row_stride) {
#pragma GCC unroll 12
    for (Index n = 0; n < height * vectors_per_row; ++n) {
      sums[n] = hn::MulAdd(hn::Set(tag, strip.data[n / vectors_per_row * strip.stride + k]),
                           hn::LoadU(tag, from.data + n % vectors_per_row * lanes), sums[n]);
    }
  }
#pragma GCC unroll 12
  for (Index n = 0; n < height * vectors_per_row; ++n) hn::StoreU(sums[n], tag, place(n));
}

}  // namespace

void multiply_kernel(MatrixBlock matrix, VectorPanels from, VectorPanels to, Index panels,
                     Update update) {
  // The strips are as even as can be, since a low one would wait for its own sums. A band of them
  // stays in the level-2 cache while it meets every panel.
  constexpr Index cached_numbers = 16384;
  const Index strips = (matrix.rows + tallest_strip - 1) / tallest_strip;
  if (strips == 0) return;
  const Index height = matrix.rows / strips;
  const Index taller = matrix.rows % strips;
  const Index band = cached_numbers / (tallest_strip * std::max<Index>(matrix.columns, 1)) + 1;
  for (Index first = 0; first < strips; first += band) {
    for (Index panel = 0; panel < panels; ++panel) {
      for (Index strip = first; strip < std::min(first + band, strips); ++strip) {
        const Index row = strip * height + std::min(strip, taller);
        multiply_strip<tallest_strip>(
            matrix.some_rows(row, height + (strip < taller ? 1 : 0)),
            {from.data + panel * from.panel_stride, from.row_stride},
            {to.data + panel * to.panel_stride + row * to.row_stride, to.row_stride}, update);
      }
    }
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(multiply_kernel);

void multiply(MatrixBlock matrix, VectorPanels from, VectorPanels to, Index panels, Update update) {
  HWY_DYNAMIC_DISPATCH(multiply_kernel)(matrix, from, to, panels, update);
}

}  // namespace linewise::detail
#endif
