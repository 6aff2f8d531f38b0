// The kernels in Highway, which compiles this file once for each instruction set.
#include <linewise/linesolvers/detail/batch/batch.hpp>
#include <linewise/linesolvers/detail/findings.hpp>
#include <linewise/linesolvers/detail/kernels/kernels.hpp>

#include <algorithm>

// The kernels keep arrays of vectors, which scalable vectors do not allow. SSSE3 would add nothing.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/linesolvers/detail/kernels/kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr Index width = hn::MaxLanes(tag);
constexpr Index vectors = tile_size / width;

HWY_INLINE Vector load(const double* from) { return hn::LoadU(tag, from); }
HWY_INLINE void store(Vector value, double* to) { hn::StoreU(value, tag, to); }
HWY_INLINE Vector all(double value) { return hn::Set(tag, value); }

// ---- Copying between a view and a tile

// Each round separates the even entries from the odd ones; log2(width) rounds make a transpose.
HWY_INLINE void transpose(ConstRows from, Rows to) {
  Vector block[width];
  for (Index i = 0; i < width; ++i) block[i] = load(from[i]);
#if HWY_TARGET != HWY_SCALAR
  for (Index round = 1; round < width; round *= 2) {
    Vector next[width];
    for (Index i = 0; i < width / 2; ++i) {
      next[i] = hn::ConcatEven(tag, block[2 * i + 1], block[2 * i]);
      next[i + width / 2] = hn::ConcatOdd(tag, block[2 * i + 1], block[2 * i]);
    }
    for (Index i = 0; i < width; ++i) block[i] = next[i];
  }
#endif
  for (Index i = 0; i < width; ++i) store(block[i], to[i]);
}

// The last vector of a row overlaps the one before it, so that nothing beyond the row is touched.
HWY_INLINE Index within(Index start, Index count) { return std::min(start, count - width); }

// to[j][i] = from[i][j]
HWY_INLINE void copy_transposed(ConstRows from, Rows to, Index count, Index length) {
  for (Index i = 0; i < count; i += width) {
    for (Index j = 0; j < length; j += width) {
      const Index row = within(i, count);
      const Index column = within(j, length);
      transpose({from[row] + column, from.stride}, {to[column] + row, to.stride});
    }
  }
}

HWY_INLINE void copy_rows(ConstRows from, Rows to, Index count, Index length) {
  for (Index j = 0; j < length; j += width) {
    const Index column = within(j, length);
    for (Index i = 0; i < count; ++i) store(load(from[i] + column), to[i] + column);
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

void pack(const ConstLineView& view, Tile& to) {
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

void unpack(const Tile& from, const LineView& view) {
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

// ---- Sweeps. The products with `inverse` do not wait for the previous row, which leaves one
// fused multiply-add a row in the chain of dependencies.

template <Sharing sharing>
HWY_INLINE Vector inverse_at(const double* row, Index v) {
  return sharing == Sharing::matrix ? all(*row) : load(row + v * width);
}

template <Sharing sharing>
HWY_INLINE Vector off_diagonal_at(const double* row, Index v) {
  return sharing == Sharing::nothing ? load(row + v * width) : all(*row);
}

template <Sharing sharing>
void forward(const TileFactors& tile, ConstRows in, Rows out, Lanes& carry) {
  const TileFactors factors = tile;
  Vector x[vectors];
  for (Index v = 0; v < vectors; ++v) x[v] = load(&carry[v * width]);
  for (Index i = 0; i < factors.rows; ++i) {
    for (Index v = 0; v < vectors; ++v) {
      const auto inverse = inverse_at<sharing>(factors.inverse[i], v);
      const auto lower = off_diagonal_at<sharing>(factors.lower[i], v);
      x[v] = hn::NegMulAdd(lower * inverse, x[v], load(in[i] + v * width) * inverse);
    }
    for (Index v = 0; v < vectors; ++v) store(x[v], out[i] + v * width);
  }
  for (Index v = 0; v < vectors; ++v) store(x[v], &carry[v * width]);
}

template <Sharing sharing>
void backward(const TileFactors& tile, ConstRows in, Rows out, Lanes& carry) {
  const TileFactors factors = tile;
  Vector x[vectors];
  for (Index v = 0; v < vectors; ++v) x[v] = load(&carry[v * width]);
  for (Index i = factors.rows - 1; i >= 0; --i) {
    for (Index v = 0; v < vectors; ++v) {
      const auto inverse = inverse_at<sharing>(factors.inverse[i], v);
      const auto upper = off_diagonal_at<sharing>(factors.upper[i], v);
      x[v] = hn::NegMulAdd(upper * inverse, x[v], load(in[i] + v * width));
    }
    for (Index v = 0; v < vectors; ++v) store(x[v], out[i] + v * width);
  }
  for (Index v = 0; v < vectors; ++v) store(x[v], &carry[v * width]);
}

template <Sharing sharing>
void sum_ends(const TileFactors& factors, ConstRows in, EndSums& sums) {
  Vector first[vectors];
  Vector last[vectors];
  Vector weight[vectors];
  for (Index v = 0; v < vectors; ++v) {
    first[v] = load(&sums.first[v * width]);
    last[v] = load(&sums.last[v * width]);
    weight[v] = load(&sums.weight[v * width]);
  }
  for (Index i = 0; i < factors.rows; ++i) {
    for (Index v = 0; v < vectors; ++v) {
      const auto inverse = inverse_at<sharing>(factors.inverse[i], v);
      const auto lower = off_diagonal_at<sharing>(factors.lower[i], v);
      const auto upper = off_diagonal_at<sharing>(factors.upper[i], v);
      last[v] = hn::NegMulAdd(lower * inverse, last[v], load(in[i] + v * width) * inverse);
      first[v] = hn::MulAdd(weight[v], last[v], first[v]);
      weight[v] = weight[v] * hn::Neg(upper * inverse);
    }
  }
  for (Index v = 0; v < vectors; ++v) {
    store(first[v], &sums.first[v * width]);
    store(last[v], &sums.last[v * width]);
    store(weight[v], &sums.weight[v * width]);
  }
}

template <Sharing sharing>
constexpr SweepKernels sweep_kernels{forward<sharing>, backward<sharing>, sum_ends<sharing>};

// ---- Factoring

void sum_rows(MatrixTile& tile) {
  for (Index at = 0; at < tile.rows * tile_size; at += width) {
    const auto diagonal = load(&tile.row_sum.numbers[at]);
    const auto sum = (diagonal + load(&tile.lower.numbers[at])) + load(&tile.upper.numbers[at]);
    const auto is_rounding = hn::Lt(hn::Abs(sum), all(row_sum_rounding) * hn::Abs(diagonal));
    store(hn::IfThenZeroElse(is_rounding, sum), &tile.row_sum.numbers[at]);
  }
}

void find_pivots(MatrixTile& tile, Lanes& carry) {
  Vector slack[vectors];
  for (Index v = 0; v < vectors; ++v) slack[v] = load(&carry[v * width]);
  for (Index i = 0; i < tile.rows; ++i) {
    for (Index v = 0; v < vectors; ++v) {
      const Index lane = v * width;
      const auto rest =
          hn::NegMulAdd(load(&tile.lower(i, lane)), slack[v], load(&tile.row_sum(i, lane)));
      const auto inverse = all(1) / (rest - load(&tile.upper(i, lane)));
      slack[v] = rest * inverse;
      store(inverse, &tile.inverse(i, lane));
    }
  }
  for (Index v = 0; v < vectors; ++v) store(slack[v], &carry[v * width]);
}

void survey(const MatrixTile& tile, Survey& sums) {
  for (Index lane = 0; lane < tile_size; lane += width) {
    Vector n[Survey::quantities];
    for (int k = 0; k < Survey::quantities; ++k) n[k] = load(&sums.lanes[k][lane]);
    for (Index at = lane; at < tile.rows * tile_size; at += tile_size) {
      using enum Survey::Quantity;
      const auto inverse = load(&tile.inverse.numbers[at]);
      const auto lower = load(&tile.lower.numbers[at]);
      const auto row_sum = load(&tile.row_sum.numbers[at]);
      const auto upper = load(&tile.upper.numbers[at]);
      // The row, divided by its pivot, reads  x = from_left x[i-1] + from_right x[i+1] + ...
      const auto from_left = hn::Neg(lower) * inverse;
      const auto from_right = hn::Neg(upper) * inverse;
      const auto leak = row_sum * inverse;

      n[right_transmitted] = from_left * n[right_transmitted];
      n[right_defect] = hn::MulAdd(from_left, n[right_defect], leak);
      n[left_reflected] = hn::MulAdd(n[left_transmitted], n[right_transmitted], n[left_reflected]);
      n[left_defect] = hn::MulAdd(n[left_transmitted], n[right_defect], n[left_defect]);
      n[left_transmitted] = from_right * n[left_transmitted];

      n[backward_run] = hn::Max(n[backward_run], all(1)) * hn::Abs(from_right);
      n[forward_run] = hn::Max(n[forward_run], all(1)) * hn::Abs(from_left);
      n[backward_growth] = hn::Max(n[backward_growth], n[backward_run]);
      n[forward_growth] = hn::Max(n[forward_growth], n[forward_run]);
      n[largest_row_sum] = hn::Max(n[largest_row_sum], hn::Abs(row_sum));
      n[largest_terms] = hn::Max(n[largest_terms], hn::Abs(leak) + hn::Abs(from_right));
      const auto diagonal = row_sum - (lower + upper);
      const auto off_diagonals = hn::Abs(lower) + hn::Abs(upper);
      n[dominance] =
          hn::Min(n[dominance], hn::MulSub(hn::Abs(diagonal), all(1 + 0x1p-49), off_diagonals));
      const auto margin = hn::MulSub(diagonal * inverse, all(Findings::growth_limit),
                                     off_diagonals * hn::Abs(inverse));
      n[definiteness] = hn::Min(n[definiteness], margin);
      n[poison] = hn::MulAdd(margin, all(0), n[poison]);
    }
    for (int k = 0; k < Survey::quantities; ++k) store(n[k], &sums.lanes[k][lane]);
  }
}

}  // namespace

const Kernels* kernel_table() {
  static constexpr Kernels table{
      .target = HWY_TARGET,
      .pack = pack,
      .unpack = unpack,
      .sweeps = {sweep_kernels<Sharing::matrix>, sweep_kernels<Sharing::off_diagonals>,
                 sweep_kernels<Sharing::nothing>},
      .sum_rows = sum_rows,
      .find_pivots = find_pivots,
      .survey = survey};
  return &table;
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(kernel_table);

const Kernels& dispatched_kernels() { return *HWY_DYNAMIC_DISPATCH(kernel_table)(); }

}  // namespace linewise::detail
#endif
