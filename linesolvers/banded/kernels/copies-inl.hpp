// The copies between a caller's array and a panel. Highway includes this once for each instruction
// set.
#if defined(LINEWISE_BANDED_COPIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_BANDED_COPIES_INL
#undef LINEWISE_BANDED_COPIES_INL
#else
#define LINEWISE_BANDED_COPIES_INL
#endif

#include <linewise/linesolvers/banded/kernels/kernels.hpp>
#include <linewise/linesolvers/kernels/vectors-inl.hpp>

#include <algorithm>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// Into the panel if `packing`, else out of it.
template <bool packing>
class PanelCopy {
 public:
  using Array = std::conditional_t<packing, const double, double>;
  using Packed = std::conditional_t<packing, double, const double>;

  static void copy(Array* array, const Scattered& scattered, Packed* panel) {
    const Scattered where = scattered;
    const Index doubles = where.outer.count * where.inner.count * where.parts;
    const bool is_dense =
        (where.inner.count == 1 || where.inner.stride == where.parts) &&
        (where.outer.count == 1 || where.outer.stride == where.inner.count * where.parts);
    const bool rows_follow = is_dense && where.rows.stride == doubles;
    if (where.lanes < width) return one_by_one(array, where, panel);

    if (packing && lanes_are_apart(where, 0)) {
      for_each_number<Spacing::equal>(array, where, panel);
    } else if (rows_follow && where.rows.count * doubles >= width) {
      transpose(array, where, where.rows.count * doubles, panel);
    } else if (lanes_are_apart(where, where.parts)) {
      for_each_number<Spacing::adjacent>(array, where, panel);
    } else if (is_dense && doubles >= width) {
      for (Index i = 0; i < where.rows.count; ++i) {
        transpose(array + i * where.rows.stride, where, doubles, panel + i * doubles * where.lanes);
      }
    } else {
      one_by_one(array, where, panel);
    }
  }

 private:
  static constexpr Index cache_line = 8;

  enum class Spacing { equal, adjacent, anywhere };

  static HWY_INLINE bool lanes_are_apart(const Scattered& where, Index step) {
    for (Index lane = 1; lane < where.lanes; ++lane) {
      if (where.offsets[lane] != where.offsets[0] + lane * step) return false;
    }
    return true;
  }

  // Each lane has a contiguous run of `length` doubles. The last square overlaps the one before.
  static HWY_INLINE void transpose(Array* array, const Scattered& where, Index length,
                                   Packed* panel) {
    constexpr Index ahead = 64;
    for (Index lane = 0; lane < where.lanes; lane += width) {
      Array* runs[width];
      for (Index k = 0; k < width; ++k) runs[k] = array + where.offsets[lane + k];
      for (Index start = 0; start < length; start += width) {
        const Index at = std::min(start, length - width);
        Packed* const packed = panel + at * where.lanes + lane;
        Square square;
        for (Index k = 0; k < width; ++k) {
          square.rows[k] = load(packing ? runs[k] + at : packed + k * where.lanes);
          if (packing && at % cache_line == 0) __builtin_prefetch(runs[k] + at + ahead);
        }
        square.transpose();
        for (Index k = 0; k < width; ++k) {
          if constexpr (packing) store(square.rows[k], packed + k * where.lanes);
          if constexpr (!packing) store(square.rows[k], runs[k] + at);
        }
      }
    }
  }

  static HWY_INLINE void copy_adjacent(Array* first, const Scattered& where, Packed* packed) {
    const Index rows_ahead = where.inner.count == 1 ? 12 : where.outer.count == 1 ? 4 : 1;
    const Index lanes = where.lanes;
    for (Index at = 0; at <= lanes * where.parts; at += cache_line) {
      __builtin_prefetch(first + rows_ahead * where.rows.stride + at, 0, 2);
    }
    for (Index lane = 0; lane < lanes; lane += width) {
      if constexpr (packing) {
        Vector re = load(first + lane * where.parts);
        if (where.parts == 2) {
          Vector im;
          hn::LoadInterleaved2(tag, first + 2 * lane, re, im);
          store(im, packed + lanes + lane);
        }
        store(re, packed + lane);
      } else if (where.parts == 2) {
        hn::StoreInterleaved2(load(packed + lane), load(packed + lanes + lane), tag,
                              first + 2 * lane);
      } else {
        store(load(packed + lane), first + lane);
      }
    }
  }

  template <Spacing lanes>
  static HWY_INLINE void copy_number(Array* number, const Scattered& where, Packed* packed) {
    if (lanes == Spacing::adjacent) return copy_adjacent(number + where.offsets[0], where, packed);
    for (int part = 0; part < where.parts; ++part, ++number, packed += where.lanes) {
      if constexpr (packing && lanes == Spacing::equal) {
        const Vector value = all(number[where.offsets[0]]);
        for (Index lane = 0; lane < where.lanes; lane += width) store(value, packed + lane);
      } else {
        for (Index lane = 0; lane < where.lanes; ++lane) {
          if constexpr (packing) packed[lane] = number[where.offsets[lane]];
          if constexpr (!packing) number[where.offsets[lane]] = packed[lane];
        }
      }
    }
  }

  template <Spacing lanes>
  static HWY_INLINE void for_each_number(Array* array, const Scattered& where, Packed* panel) {
    for (Index i = 0; i < where.rows.count; ++i) {
      for (Index r = 0; r < where.outer.count; ++r) {
        Array* const first = array + i * where.rows.stride + r * where.outer.stride;
        for (Index c = 0; c < where.inner.count; ++c, panel += where.parts * where.lanes) {
          copy_number<lanes>(first + c * where.inner.stride, where, panel);
        }
      }
    }
  }

  static HWY_NOINLINE void one_by_one(Array* array, const Scattered& where, Packed* panel) {
    for_each_number<Spacing::anywhere>(array, where, panel);
  }
};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
