// The vectors that the kernels work on. Highway includes this once for each instruction set.
#if defined(LINEWISE_KERNELS_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_VECTORS_INL
#undef LINEWISE_KERNELS_VECTORS_INL
#else
#define LINEWISE_KERNELS_VECTORS_INL
#endif

#include <linewise/linesolvers/kernels/kernels.hpp>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
inline constexpr Tag tag;
inline constexpr Index width = hn::MaxLanes(tag);
inline constexpr Index vectors = tile_size / width;  ///< in a row of a tile

HWY_INLINE Vector load(const double* from) { return hn::LoadU(tag, from); }
HWY_INLINE void store(Vector value, double* to) { hn::StoreU(value, tag, to); }
HWY_INLINE Vector all(double value) { return hn::Set(tag, value); }

/// `width` rows of `width` numbers, in registers.
struct Square {
  Vector rows[width];

  HWY_INLINE Square() {}
  HWY_INLINE explicit Square(ConstRows from) {
    for (Index i = 0; i < width; ++i) rows[i] = load(from[i]);
  }

  HWY_INLINE void store_to(Rows to) const {
    for (Index i = 0; i < width; ++i) store(rows[i], to[i]);
  }

  /// Rows 1, 2 and 4 apart exchange groups of 1, 2 and 4 numbers. With two `parts`, the even rows
  /// are one square of complex numbers, and the odd rows another, to the right of it.
  template <Index parts = 1>
  HWY_INLINE void transpose() {
#if HWY_TARGET != HWY_SCALAR
    for (Index i = 0; parts == 1 && i < width; i += 2) {
      const auto top = rows[i];
      rows[i] = hn::InterleaveLower(tag, top, rows[i + 1]);
      rows[i + 1] = hn::InterleaveUpper(tag, top, rows[i + 1]);
    }
    for (Index pair = 0; width == 8 && pair < 4; ++pair) {
      const Index i = pair + pair / 2 * 2;
      const auto top = rows[i];
      rows[i] = hn::OddEvenBlocks(hn::SwapAdjacentBlocks(rows[i + 2]), top);
      rows[i + 2] = hn::OddEvenBlocks(rows[i + 2], hn::SwapAdjacentBlocks(top));
    }
    for (Index i = 0; width > 2 && i < width / 2; ++i) {
      const auto top = rows[i];
      rows[i] = hn::ConcatLowerLower(tag, rows[i + width / 2], top);
      rows[i + width / 2] = hn::ConcatUpperUpper(tag, rows[i + width / 2], top);
    }
#endif
  }

  /// What was column `i` before `transpose`.
  template <Index parts>
  HWY_INLINE Vector& transposed_row(Index i) {
    return rows[parts * i % width + parts * i / width];
  }
};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
