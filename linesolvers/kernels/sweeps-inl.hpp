// The sweeps over contiguous lines, and the table of all sweeps, once for each instruction set.
#if defined(LINEWISE_KERNELS_SWEEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_SWEEPS_INL
#undef LINEWISE_KERNELS_SWEEPS_INL
#else
#define LINEWISE_KERNELS_SWEEPS_INL
#endif

#include <linewise/linesolvers/kernels/bands-inl.hpp>
#include <linewise/linesolvers/kernels/recurrences-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// Where row `n` of the square at row `top` of vector `v` lies. A complex line gives two of them.
template <Index parts, class Number>
HWY_INLINE Number* in_square(BasicRows<Number> lines, Index top, Index v, Index n) {
  const Index lane = v * width + n;
  return lines[lane / parts] + parts * top + lane % parts * width;
}

/// Matrices that all differ bring more streams than the processor follows. This fetches what comes
/// a few squares after the one at row `top` of vector `v`.
template <class Recurrence, Index parts>
HWY_INLINE void prefetch_square(const TileFactors& factors, RowsOf<Recurrence> lines, Index top,
                                Index v) {
  constexpr Index lead = Recurrence::descends ? -32 : 32;
  for (Index n = 0; n < width; ++n) {
    if (!Recurrence::descends) __builtin_prefetch(in_square<parts>(lines, top + lead, v, n));
    if (v % parts != 0) continue;
    const Index row = top + n + lead;
    __builtin_prefetch((Recurrence::descends ? factors.upper : factors.lower)[row] + v * width);
    __builtin_prefetch(factors.inverse[row] + v * width);
  }
}

/// The lines of `count` vectors from vector `first`, a square at a time.
template <Index first, Index count, Index parts, Sharing sharing, class Recurrence>
HWY_INLINE void sweep_squares(const Multipliers<sharing, parts>& by, RowsOf<Recurrence> lines,
                              Carry<Recurrence>& carry) {
  constexpr bool descends = Recurrence::descends;
  for (Index done = 0; done < by.factors.rows; done += width) {
    const Index top = descends ? by.factors.rows - width - done : done;
#pragma GCC unroll 4
    for (Index v = first; v < first + count; ++v) {
      if constexpr (sharing == Sharing::nothing && width >= 4) {
        prefetch_square<Recurrence, parts>(by.factors, lines, top, v);
      }
      Square square;
      for (Index n = 0; n < width; ++n) square.rows[n] = load(in_square<parts>(lines, top, v, n));
      if (!descends) square.transpose<parts>();
      for (Index n = 0; n < width; ++n) {
        const Index i = descends ? width - 1 - n : n;
        Vector& row = square.transposed_row<parts>(i);
        row = carry.part[v].step(by, top + i, v, row);
      }
      if (descends) square.transpose<parts>();
      if constexpr (writes<Recurrence>) {
        for (Index n = 0; n < width; ++n) store(square.rows[n], in_square<parts>(lines, top, v, n));
      }
    }
  }
}

template <class Recurrence, Sharing sharing, Index parts>
void sweep_transposing(const TileFactors& factors, RowsOf<Recurrence> lines,
                       typename Recurrence::State& state) {
  const Multipliers<sharing, parts> by{factors};
  Carry<Recurrence> carry(state);
  // Lines a whole number of pages apart fall into one set of the cache, which holds 8 but not 16.
  constexpr Index page = 512;
  if (parts == 1 && width >= 4 && writes<Recurrence> && lines.stride % page == 0) {
    sweep_squares<0, vectors / 2>(by, lines, carry);
    sweep_squares<vectors / 2, vectors / 2>(by, lines, carry);
  } else {
    sweep_squares<0, vectors>(by, lines, carry);
  }
  carry.store_to(state);
}

/// Where all lanes have one matrix, complex lines side by side need no kernels of their own.
template <Sharing sharing, Index parts>
using LaneMultipliers = Multipliers<sharing, sharing == Sharing::matrix ? 1 : parts>;

template <class Recurrence, Sharing sharing, Index parts>
inline constexpr Sweep<typename Recurrence::Number, typename Recurrence::State> sweep_of{
    .packed = sweep_packed<Recurrence, LaneMultipliers<sharing, parts>>,
    .banded = sweep_band<Recurrence, LaneMultipliers<sharing, parts>>,
    .transposing = sweep_transposing<Recurrence, sharing, parts>};

template <Sharing sharing, Index parts>
inline constexpr SweepKernels sweep_kernels{
    .forward = sweep_of<Forward, sharing, parts>,
    .backward = sweep_of<Backward, sharing, parts>,
    .sum_ends = sweep_of<SumEnds<const double>, sharing, parts>,
    .eliminate = {.banded = sweep_by_layers<SumEnds<double>, LaneMultipliers<sharing, parts>>},
    .eliminate_far = {.banded = sweep_by_layers<SumLast, LaneMultipliers<sharing, parts>>},
    .complete = {.banded = sweep_by_layers<Complete, LaneMultipliers<sharing, parts>>}};

template <Index parts>
inline constexpr std::array sweeps_by_sharing{sweep_kernels<Sharing::matrix, parts>,
                                              sweep_kernels<Sharing::off_diagonals, parts>,
                                              sweep_kernels<Sharing::nothing, parts>};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
