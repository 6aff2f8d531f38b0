// The kernels that solve, once for each instruction set. Products with `inverse` do not wait for
// the previous row, which leaves one fused multiply-add a row in the chain of dependencies.
#if defined(LINEWISE_KERNELS_SWEEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_SWEEPS_INL
#undef LINEWISE_KERNELS_SWEEPS_INL
#else
#define LINEWISE_KERNELS_SWEEPS_INL
#endif

#include <linewise/linesolvers/detail/kernels/vectors-inl.hpp>

#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// One number of state for each line of a tile, in registers.
struct Carry {
  Vector part[vectors];

  HWY_INLINE explicit Carry(const Lanes& from) {
    for (Index v = 0; v < vectors; ++v) part[v] = load(&from[v * width]);
  }

  HWY_INLINE void store_to(Lanes& to) const {
    for (Index v = 0; v < vectors; ++v) store(part[v], &to[v * width]);
  }
};

/// The factors of row `i` of the lines of vector `v`.
template <Sharing sharing>
struct Multipliers {
  TileFactors factors;

  HWY_INLINE Vector inverse(Index i, Index v) const {
    const double* const row = factors.inverse[i];
    return sharing == Sharing::matrix ? all(*row) : load(row + v * width);
  }
  HWY_INLINE Vector lower(Index i, Index v) const { return scaled(factors.lower[i], i, v); }
  HWY_INLINE Vector upper(Index i, Index v) const { return scaled(factors.upper[i], i, v); }

  HWY_INLINE Vector eliminate(Index i, Index v, Vector row, Vector before) const {
    return hn::NegMulAdd(lower(i, v), before, row * inverse(i, v));
  }

  HWY_INLINE Vector scaled(const double* row, Index i, Index v) const {
    return inverse(i, v) * (sharing == Sharing::nothing ? load(row + v * width) : all(*row));
  }
};

// The three recurrences. Each takes a row of the lines of one vector and returns what replaces it.

struct Forward {
  using State = ForwardSums;
  using Number = double;
  static constexpr bool descends = false;
  Carry own;
  Carry incoming;

  HWY_INLINE explicit Forward(const State& state) : own(state.own), incoming(state.incoming) {}
  HWY_INLINE void store_to(State& state) const {
    own.store_to(state.own);
    incoming.store_to(state.incoming);
  }

  template <Sharing sharing>
  HWY_INLINE Vector step(const Multipliers<sharing>& by, Index i, Index v, Vector row) {
    own.part[v] = by.eliminate(i, v, row, own.part[v]);
    incoming.part[v] = hn::NegMulAdd(by.lower(i, v), incoming.part[v], all(0));
    return own.part[v] + incoming.part[v];
  }
};

struct Backward {
  using State = Lanes;
  using Number = double;
  static constexpr bool descends = true;
  Carry x;

  HWY_INLINE explicit Backward(const State& state) : x(state) {}
  HWY_INLINE void store_to(State& state) const { x.store_to(state); }

  template <Sharing sharing>
  HWY_INLINE Vector step(const Multipliers<sharing>& by, Index i, Index v, Vector row) {
    return x.part[v] = hn::NegMulAdd(by.upper(i, v), x.part[v], row);
  }
};

struct SumEnds {
  using State = EndSums;
  using Number = const double;
  static constexpr bool descends = false;
  Carry last;
  Carry first;
  Carry weight;

  HWY_INLINE explicit SumEnds(const State& state)
      : last(state.last), first(state.first), weight(state.weight) {}
  HWY_INLINE void store_to(State& state) const {
    last.store_to(state.last);
    first.store_to(state.first);
    weight.store_to(state.weight);
  }

  template <Sharing sharing>
  HWY_INLINE Vector step(const Multipliers<sharing>& by, Index i, Index v, Vector row) {
    last.part[v] = by.eliminate(i, v, row, last.part[v]);
    first.part[v] = hn::MulAdd(weight.part[v], last.part[v], first.part[v]);
    weight.part[v] = weight.part[v] * hn::Neg(by.upper(i, v));
    return row;
  }
};

template <class Recurrence>
using RowsOf = BasicRows<typename Recurrence::Number>;
template <class Recurrence>
inline constexpr bool writes = !std::is_const_v<typename Recurrence::Number>;

template <class Recurrence, Sharing sharing>
void sweep_packed(const TileFactors& factors, RowsOf<Recurrence> values,
                  typename Recurrence::State& state) {
  const Multipliers<sharing> by{factors};
  Recurrence recurrence(state);
  for (Index done = 0; done < by.factors.rows; ++done) {
    const Index i = Recurrence::descends ? by.factors.rows - 1 - done : done;
    Vector row[vectors];
    for (Index v = 0; v < vectors; ++v)
      row[v] = recurrence.step(by, i, v, load(values[i] + v * width));
    if constexpr (writes<Recurrence>) {
      for (Index v = 0; v < vectors; ++v) store(row[v], values[i] + v * width);
    }
  }
  recurrence.store_to(state);
}

/// The lines of `count` vectors from vector `first`, a square at a time.
template <Index first, Index count, class Recurrence, Sharing sharing>
HWY_INLINE void sweep_squares(const Multipliers<sharing>& by, RowsOf<Recurrence> lines,
                              Recurrence& recurrence) {
  constexpr bool descends = Recurrence::descends;
  for (Index done = 0; done < by.factors.rows; done += width) {
    const Index top = descends ? by.factors.rows - width - done : done;
#pragma GCC unroll 4
    for (Index v = first; v < first + count; ++v) {
      Square square({lines[v * width] + top, lines.stride});
      if (!descends) square.transpose();
      for (Index n = 0; n < width; ++n) {
        const Index i = descends ? width - 1 - n : n;
        square.rows[i] = recurrence.step(by, top + i, v, square.rows[i]);
      }
      if (descends) square.transpose();
      if constexpr (writes<Recurrence>) square.store_to({lines[v * width] + top, lines.stride});
    }
  }
}

template <class Recurrence, Sharing sharing>
void sweep_transposing(const TileFactors& factors, RowsOf<Recurrence> lines,
                       typename Recurrence::State& state) {
  const Multipliers<sharing> by{factors};
  Recurrence recurrence(state);
  // Lines a whole number of pages apart fall into one set of the cache, which holds 8 but not 16.
  constexpr Index page = 512;
  if (width >= 4 && writes<Recurrence> && lines.stride % page == 0) {
    sweep_squares<0, vectors / 2>(by, lines, recurrence);
    sweep_squares<vectors / 2, vectors / 2>(by, lines, recurrence);
  } else {
    sweep_squares<0, vectors>(by, lines, recurrence);
  }
  recurrence.store_to(state);
}

template <Sharing sharing>
inline constexpr SweepKernels sweep_kernels{
    .forward = {sweep_packed<Forward, sharing>, sweep_transposing<Forward, sharing>},
    .backward = {sweep_packed<Backward, sharing>, sweep_transposing<Backward, sharing>},
    .sum_ends = {sweep_packed<SumEnds, sharing>, sweep_transposing<SumEnds, sharing>}};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
