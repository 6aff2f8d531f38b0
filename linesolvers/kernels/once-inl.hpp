// The kernels of once.hpp, once for each instruction set.
#if defined(LINEWISE_KERNELS_ONCE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_ONCE_INL
#undef LINEWISE_KERNELS_ONCE_INL
#else
#define LINEWISE_KERNELS_ONCE_INL
#endif

#include <linewise/linesolvers/batch/magnitudes.hpp>
#include <linewise/linesolvers/batch/stability_flags.hpp>
#include <linewise/linesolvers/kernels/pivots-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

HWY_INLINE void prefetch_panel_row(const double* row) {
  __builtin_prefetch(row, 0, 2);
  __builtin_prefetch(row + tile_size / 2, 0, 2);
}

HWY_INLINE void raise(Lanes& most, Index lane, Vector value) {
  store(hn::Max(load(&most[lane]), value), &most[lane]);
}

// Extends the two-port and yL by a row that reads  x = from_left x[i-1] + ratio x[i+1] + ...
HWY_INLINE Vector extend_ends(OnceSums& sums, Index lane, Vector from_left, Vector ratio,
                              Vector leak, Vector z) {
  const Vector weight = load(&sums.left_transmitted[lane]);
  const Vector spike = from_left * load(&sums.right_transmitted[lane]);
  const Vector defect = hn::MulAdd(from_left, load(&sums.right_defect[lane]), leak);
  store(spike, &sums.right_transmitted[lane]);
  store(defect, &sums.right_defect[lane]);
  store(hn::MulAdd(weight, spike, load(&sums.left_reflected[lane])), &sums.left_reflected[lane]);
  store(hn::MulAdd(weight, defect, load(&sums.left_defect[lane])), &sums.left_defect[lane]);
  store(hn::MulAdd(weight, z, load(&sums.first[lane])), &sums.first[lane]);
  store(weight * ratio, &sums.left_transmitted[lane]);
  return spike;
}

template <bool centre_is_diagonal, bool with_spikes>
bool forward_once(const GivenRows given, const EliminatedRows to, OnceSums* all_sums) {
  Vector dominance = all(0);
  Vector smallest = all(1);
  Vector largest = all(1);
  Vector amplification = all(0);
  double* numbers = to.numbers;
  double* spikes = to.spikes;
  for (Index i = 0; i < to.rows; ++i) {
    for (Index panel = 0; panel < to.panels; ++panel) {
      OnceSums& sums = all_sums[panel];
      const double* const lowers = given.lower.at(i, panel);
      const double* const centres = given.centre.at(i, panel);
      const double* const uppers = given.upper.at(i, panel);
      const double* const f = given.rhs.at(i, panel);
      for (const ConstStripRows& next : given.upcoming) prefetch_panel_row(next.at(i, panel));
      // The divisions of a panel come first, so that they overlap.
      Vector row_sums[vectors];
      Vector inverses[vectors];
      for (Index v = 0; v < vectors; ++v) {
        const Index lane = v * width;
        const Vector lower = load(lowers + lane);
        const Vector centre = load(centres + lane);
        const Vector upper = load(uppers + lane);
        row_sums[v] = centre_is_diagonal ? sum_of_row(lower, centre, upper) : centre;
        const Vector rest = hn::NegMulAdd(lower, load(&sums.slack[lane]), row_sums[v]);
        inverses[v] = all(1) / (rest - upper);
        store(rest * inverses[v], &sums.slack[lane]);
      }
      for (Index v = 0; v < vectors; ++v) {
        const Index lane = v * width;
        const Vector lower = load(lowers + lane);
        const Vector centre = load(centres + lane);
        const Vector upper = load(uppers + lane);
        const Vector rhs = load(f + lane);
        const Vector row_sum = row_sums[v];
        const Vector inverse = inverses[v];
        const Vector from_left = hn::Neg(lower) * inverse;
        const Vector ratio = hn::Neg(upper) * inverse;
        const Vector z = hn::MulAdd(from_left, load(&sums.value[lane]), rhs * inverse);
        store(z, &sums.value[lane]);
        if (to.exceed_cache) {
          hn::Stream(ratio, tag, numbers + lane);
          hn::Stream(z, tag, numbers + tile_size + lane);
        } else {
          store(ratio, numbers + lane);
          store(z, numbers + tile_size + lane);
        }
        const Vector leak = row_sum * inverse;
        if (with_spikes) store(extend_ends(sums, lane, from_left, ratio, leak, z), spikes + lane);

        const Vector diagonal = hn::Abs(centre_is_diagonal ? centre : centre - (lower + upper));
        const Vector off_diagonals = hn::Abs(lower) + hn::Abs(upper);
        const Vector run = hn::Max(load(&sums.forward_run[lane]), all(1)) * hn::Abs(from_left);
        store(run, &sums.forward_run[lane]);
        dominance = hn::Min(dominance, hn::MulSub(diagonal, all(1 + 0x1p-49), off_diagonals));
        smallest = hn::Min(smallest, diagonal);
        largest = hn::Max(largest, diagonal);
        amplification = hn::Max(amplification, run + hn::Abs(leak));
        raise(sums.largest_row_sum, lane, hn::Abs(row_sum));
        raise(sums.largest_rhs, lane, hn::Abs(rhs));
      }
      numbers += 2 * tile_size;
      if (with_spikes) spikes += tile_size;
    }
  }
  return hn::AllTrue(tag, hn::Ge(dominance, all(0))) &&
         hn::AllTrue(tag, hn::Ge(smallest, all(smallest_plain_row))) &&
         hn::AllTrue(tag, hn::Le(largest, all(largest_plain_row))) &&
         hn::AllTrue(tag, hn::Le(amplification, all(StabilityFlags::cancellation_limit)));
}

inline bool forward_once(const GivenRows& given, const EliminatedRows& to, OnceSums* sums) {
  if (given.centre_is_diagonal) {
    return to.spikes != nullptr ? forward_once<true, true>(given, to, sums)
                                : forward_once<true, false>(given, to, sums);
  }
  return to.spikes != nullptr ? forward_once<false, true>(given, to, sums)
                              : forward_once<false, false>(given, to, sums);
}

inline void backward_once(const EliminatedRows& eliminated, const StripRows& solution, Index ahead,
                          OnceNeighbours* neighbours) {
  constexpr Index numbers_ahead = 512;
  const EliminatedRows from = eliminated;
  const StripRows to = solution;
  for (Index i = from.rows - 1; i >= 0; --i) {
    for (Index panel = from.panels - 1; panel >= 0; --panel) {
      const Index at = (i * from.panels + panel) * tile_size;
      const double* const numbers = from.numbers + 2 * at;
      double* const row = to.at(i, panel);
      prefetch_panel_row(row + ahead);
      prefetch_panel_row(numbers - numbers_ahead);
      prefetch_panel_row(numbers - numbers_ahead + tile_size);
      for (Index lane = tile_size - width; lane >= 0; lane -= width) {
        Vector x = load(numbers + tile_size + lane);
        if (from.spikes != nullptr) {
          x = hn::MulAdd(load(from.spikes + at + lane), load(&neighbours[panel].left[lane]), x);
        }
        x = hn::MulAdd(load(numbers + lane), load(&neighbours[panel].right[lane]), x);
        store(x, &neighbours[panel].right[lane]);
        store(x, row + lane);
      }
    }
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
