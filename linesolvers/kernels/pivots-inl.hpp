// The kernels that factor, once for each instruction set.
#if defined(LINEWISE_KERNELS_PIVOTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_PIVOTS_INL
#undef LINEWISE_KERNELS_PIVOTS_INL
#else
#define LINEWISE_KERNELS_PIVOTS_INL
#endif

#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/batch/stability_flags.hpp>
#include <linewise/linesolvers/kernels/vectors-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

// As `row_sum_of`.
HWY_INLINE Vector sum_of_row(Vector lower, Vector diagonal, Vector upper) {
  const Vector sum = (diagonal + lower) + upper;
  return hn::IfThenZeroElse(hn::Lt(hn::Abs(sum), all(row_sum_rounding) * hn::Abs(diagonal)), sum);
}

inline void sum_rows(Index rows, const Tile& lower, Tile& centre, const Tile& upper) {
  for (Index at = 0; at < rows * tile_size; at += width) {
    store(sum_of_row(load(&lower.numbers[at]), load(&centre.numbers[at]), load(&upper.numbers[at])),
          &centre.numbers[at]);
  }
}

inline void find_pivots(MatrixTile& tile, Lanes& carry) {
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

inline void extend_survey(const MatrixTile& tile, Survey& sums) {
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
      const auto size = off_diagonals + hn::Abs(row_sum);
      n[largest_size] = hn::Max(n[largest_size], size);
      n[smallest_size] = hn::Min(n[smallest_size], size);
      n[dominance] =
          hn::Min(n[dominance], hn::MulSub(hn::Abs(diagonal), all(1 + 0x1p-49), off_diagonals));
      const auto margin = hn::MulSub(diagonal * inverse, all(StabilityFlags::growth_limit),
                                     off_diagonals * hn::Abs(inverse));
      n[definiteness] = hn::Min(n[definiteness], margin);
      n[poison] = hn::MulAdd(margin, all(0), n[poison]);
    }
    for (int k = 0; k < Survey::quantities; ++k) store(n[k], &sums.lanes[k][lane]);
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
