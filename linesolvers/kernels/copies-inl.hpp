// The kernels that copy between a view and a tile, once for each instruction set.
#if defined(LINEWISE_KERNELS_COPIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_COPIES_INL
#undef LINEWISE_KERNELS_COPIES_INL
#else
#define LINEWISE_KERNELS_COPIES_INL
#endif

#include <linewise/linesolvers/kernels/vectors-inl.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

// The last vector of a row overlaps the one before it, so that nothing beyond the row is touched.
HWY_INLINE Index within(Index start, Index count) { return std::min(start, count - width); }

// to[j][i] = from[i][j]
HWY_INLINE void copy_transposed(ConstRows from, Rows to, Index count, Index length) {
  for (Index i = 0; i < count; i += width) {
    for (Index j = 0; j < length; j += width) {
      const Index row = within(i, count);
      const Index column = within(j, length);
      Square square({from[row] + column, from.stride});
      square.transpose();
      square.store_to({to[column] + row, to.stride});
    }
  }
}

HWY_INLINE void copy_rows(ConstRows from, Rows to, Index count, Index length) {
  for (Index i = 0; i < count; ++i) {
    for (Index v = 0; v < vectors; ++v) {
      const Index column = within(v * width, length);
      store(load(from[i] + column), to[i] + column);
    }
  }
}

// Every other number, as in zebra relaxation: entries 0, 2, ... lie in the even lanes of one vector
// and the odd lanes of a second, which ends on the last of them.
HWY_INLINE Index zebra_entry(Index lane) { return lane / 2 + lane % 2 * (width / 2); }

HWY_INLINE void gather_zebra(ConstRows from, Rows to, Index count, Index length) {
  std::array<std::int64_t, width> lanes{};
  for (Index lane = 0; lane < width; ++lane) lanes[zebra_entry(lane)] = lane;
  const auto order = hn::SetTableIndices(tag, lanes.data());
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < length; j += width) {
      const Index column = within(j, length);
      const double* const start = from[i] + 2 * column;
      store(hn::TableLookupLanes(hn::OddEven(load(start + width - 1), load(start)), order),
            to[i] + column);
    }
  }
}

HWY_INLINE void scatter_zebra(ConstRows from, Rows to, Index count, Index length) {
  std::array<std::int64_t, width> entries{};
  for (Index lane = 0; lane < width; ++lane) entries[lane] = zebra_entry(lane);
  const auto order = hn::SetTableIndices(tag, entries.data());
  const auto even = hn::Eq(hn::OddEven(all(1), all(0)), all(0));
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < length; j += width) {
      const Index column = within(j, length);
      double* const start = to[i] + 2 * column;
      const auto mixed = hn::TableLookupLanes(load(from[i] + column), order);
      hn::BlendedStore(mixed, even, tag, start);
      hn::BlendedStore(mixed, hn::Not(even), tag, start + width - 1);
    }
  }
}

inline void pack(const ConstLineView& view, Tile& to) {
  const ConstLineView from = view;
  const Index rows = from.rows.count;
  const Index lines = from.lines.count;
  if (from.rows.stride == 1 && rows >= width && lines >= width && from.lines.stride != 0) {
    copy_transposed({from.data, from.lines.stride}, to.rows(), lines, rows);
  } else if (from.lines.stride == 1 && lines >= width) {
    copy_rows({from.data, from.rows.stride}, to.rows(), rows, lines);
  } else if (from.lines.stride == 2 && lines >= width) {
    gather_zebra({from.data, from.rows.stride}, to.rows(), rows, lines);
  } else if (from.lines.stride == 0) {
    for (Index i = 0; i < rows; ++i) {
      const auto value = all(from(i));
      for (Index v = 0; v < vectors; ++v) store(value, &to(i, v * width));
    }
  } else {
    for (Index j = 0; j < lines; ++j) {
      for (Index i = 0; i < rows; ++i) to(i, j) = from(i, j);
    }
  }
}

inline void unpack(const Tile& from, const LineView& view) {
  const LineView to = view;
  const Index rows = to.rows.count;
  const Index lines = to.lines.count;
  if (to.rows.stride == 1 && rows >= width && lines >= width) {
    copy_transposed(from.const_rows(), {to.data, to.lines.stride}, rows, lines);
  } else if (to.lines.stride == 1 && lines >= width) {
    copy_rows(from.const_rows(), {to.data, to.rows.stride}, rows, lines);
  } else if (to.lines.stride == 2 && lines >= width) {
    scatter_zebra(from.const_rows(), {to.data, to.rows.stride}, rows, lines);
  } else {
    for (Index j = 0; j < lines; ++j) {
      for (Index i = 0; i < rows; ++i) to(i, j) = from(i, j);
    }
  }
}

inline void pack_complex(const ConstLineView& view, Tile& to) {
  const ConstLineView from = view;
  for (Index j = 0; j < from.lines.count; ++j) {
    for (Index i = 0; i < from.rows.count; ++i) {
      std::memcpy(&to(i, 2 * j), &from(i, j), 2 * sizeof(double));
    }
  }
}

inline void unpack_complex(const Tile& from, const LineView& view) {
  const LineView to = view;
  for (Index j = 0; j < to.lines.count; ++j) {
    for (Index i = 0; i < to.rows.count; ++i) {
      std::memcpy(&to(i, j), from.const_rows()[i] + 2 * j, 2 * sizeof(double));
    }
  }
}

inline void stream(const Tile& from, Index rows, double* to) {
  for (Index at = 0; at < rows * tile_size; at += width)
    hn::Stream(load(&from.numbers[at]), tag, to + at);
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
