// The arithmetic of the sweeps, once for each instruction set. Products with `inverse` do not wait
// for the previous row, which leaves one fused multiply-add a row in the chain of dependencies.
#if defined(LINEWISE_KERNELS_RECURRENCES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_RECURRENCES_INL
#undef LINEWISE_KERNELS_RECURRENCES_INL
#else
#define LINEWISE_KERNELS_RECURRENCES_INL
#endif

#include <linewise/linesolvers/kernels/vectors-inl.hpp>

#include <array>
#include <cstdint>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// Each of the first `width / 2` numbers, in two lanes.
HWY_INLINE Vector load_twice(const double* from) {
  if constexpr (width <= 2) return all(*from);
  static constexpr std::array<std::int64_t, 8> halved{0, 0, 1, 1, 2, 2, 3, 3};
  return hn::TableLookupLanes(load(from), hn::SetTableIndices(tag, halved.data()));
}

/// The factors of row `i` of the lines of vector `v`. Each line takes `parts` lanes.
template <Sharing sharing, Index parts>
struct Multipliers {
  TileFactors factors;

  static HWY_INLINE Vector own(const double* row, Index v) {
    return parts == 1 ? load(row + v * width) : load_twice(row + v * width / 2);
  }

  HWY_INLINE Vector inverse(Index i, Index v) const {
    const double* const row = factors.inverse[i];
    return sharing == Sharing::matrix ? all(*row) : own(row, v);
  }
  HWY_INLINE Vector lower(Index i, Index v) const { return scaled(factors.lower[i], i, v); }
  HWY_INLINE Vector upper(Index i, Index v) const { return scaled(factors.upper[i], i, v); }

  HWY_INLINE bool is_steady() const {
    return factors.lower.stride == 0 && factors.inverse.stride == 0 && factors.upper.stride == 0;
  }

  HWY_INLINE Vector scaled(const double* row, Index i, Index v) const {
    return inverse(i, v) * (sharing == Sharing::nothing ? own(row, v) : all(*row));
  }
};

/// The same for `count` vectors from `first` on, whose rows are all alike. They stay in registers.
template <Index count>
struct SteadyMultipliers {
  Vector inverses[count];
  Vector lowers[count];
  Vector uppers[count];

  template <class By>
  HWY_INLINE SteadyMultipliers(const By& by, Index first) {
    for (Index v = 0; v < count; ++v) {
      inverses[v] = by.inverse(0, first + v);
      lowers[v] = by.lower(0, first + v);
      uppers[v] = by.upper(0, first + v);
    }
  }

  HWY_INLINE Vector inverse(Index /*i*/, Index v) const { return inverses[v % count]; }
  HWY_INLINE Vector lower(Index /*i*/, Index v) const { return lowers[v % count]; }
  HWY_INLINE Vector upper(Index /*i*/, Index v) const { return uppers[v % count]; }
};

template <class By>
HWY_INLINE Vector eliminate(const By& by, Index i, Index v, Vector row, Vector before) {
  return hn::NegMulAdd(by.lower(i, v), before, row * by.inverse(i, v));
}

HWY_INLINE Vector poisoned(Vector poison, Vector row) { return hn::MulAdd(row, all(0), poison); }

// The recurrences, each for the lines of one vector. A step takes a row and returns what
// replaces it.

struct Forward {
  using State = ForwardSums;
  using Number = double;
  static constexpr bool descends = false;
  Vector own;
  Vector incoming;
  Vector poison;

  static HWY_INLINE Forward from(const State& state, Index v) {
    return {load(&state.own[v * width]), load(&state.incoming[v * width]),
            load(&state.poison[v * width])};
  }
  HWY_INLINE void store_to(State& state, Index v) const {
    store(own, &state.own[v * width]);
    store(incoming, &state.incoming[v * width]);
    store(poison, &state.poison[v * width]);
  }

  template <class By>
  HWY_INLINE Vector step(const By& by, Index i, Index v, Vector row) {
    poison = poisoned(poison, row);
    own = eliminate(by, i, v, row, own);
    incoming = hn::NegMulAdd(by.lower(i, v), incoming, all(0));
    return own + incoming;
  }
};

struct Backward {
  using State = Lanes;
  using Number = double;
  static constexpr bool descends = true;
  Vector x;

  static HWY_INLINE Backward from(const State& state, Index v) { return {load(&state[v * width])}; }
  HWY_INLINE void store_to(State& state, Index v) const { store(x, &state[v * width]); }

  template <class By>
  HWY_INLINE Vector step(const By& by, Index i, Index v, Vector row) {
    return x = hn::NegMulAdd(by.upper(i, v), x, row);
  }
};

template <class Entry>
struct SumEnds {
  using State = EndSums;
  using Number = Entry;
  static constexpr bool overwrites = !std::is_const_v<Entry>;
  static constexpr bool descends = false;
  Vector last;
  Vector first;
  Vector weight;
  Vector poison;

  static HWY_INLINE SumEnds from(const State& state, Index v) {
    return {load(&state.last[v * width]), load(&state.first[v * width]),
            load(&state.weight[v * width]), overwrites ? load(&state.poison[v * width]) : all(0)};
  }
  HWY_INLINE void store_to(State& state, Index v) const {
    store(last, &state.last[v * width]);
    store(first, &state.first[v * width]);
    store(weight, &state.weight[v * width]);
    if constexpr (overwrites) store(poison, &state.poison[v * width]);
  }

  template <class By>
  HWY_INLINE Vector step(const By& by, Index i, Index v, Vector row) {
    if constexpr (overwrites) poison = poisoned(poison, row);
    last = eliminate(by, i, v, row, last);
    first = hn::MulAdd(weight, last, first);
    weight = weight * hn::Neg(by.upper(i, v));
    return last;
  }
};

/// SumEnds, for rows that have no weight in the first value.
struct SumLast {
  using State = EndSums;
  using Number = double;
  static constexpr bool descends = false;
  Vector last;
  Vector poison;

  static HWY_INLINE SumLast from(const State& state, Index v) {
    return {load(&state.last[v * width]), load(&state.poison[v * width])};
  }
  HWY_INLINE void store_to(State& state, Index v) const {
    store(last, &state.last[v * width]);
    store(poison, &state.poison[v * width]);
  }

  template <class By>
  HWY_INLINE Vector step(const By& by, Index i, Index v, Vector row) {
    poison = poisoned(poison, row);
    return last = eliminate(by, i, v, row, last);
  }
};

/// It descends, but the part of the left neighbour can be found only on the way up, as it fades
/// beyond recall. So each band needs `fade_to`, and each layer `restore`, before their steps.
struct Complete : Backward {
  using State = Completion;

  static HWY_INLINE Complete from(const State& state, Index v) {
    return {Backward::from(state.x, v)};
  }
  HWY_INLINE void store_to(State& state, Index v) const { Backward::store_to(state.x, v); }

  /// Over the `row` rows before the band, which are whole layers with the multipliers `by`.
  template <class By>
  static HWY_INLINE void fade_to(Index row, const By& by, State& state) {
    static_assert(layer_height == 4);
    Vector by_layer[vectors];
    Vector incoming[vectors];
    for (Index v = 0; v < vectors; ++v) {
      const Vector twice = by.lower(0, v) * by.lower(0, v);
      by_layer[v] = twice * twice;
      incoming[v] = load(&state.incoming[v * width]);
    }
    for (Index done = 0; done < row; done += layer_height) {
      for (Index v = 0; v < vectors; ++v) incoming[v] = incoming[v] * by_layer[v];
    }
    for (Lanes& faded : state.faded) {
      for (Index v = 0; v < vectors; ++v) {
        store(incoming[v], &faded[v * width]);
        incoming[v] = incoming[v] * by_layer[v];
      }
    }
  }

  /// To the rows from `top` on, which are a whole layer or lie within one.
  template <class By, Index height>
  static HWY_INLINE void restore(const By& by, Index top, Index v, const State& state,
                                 Vector (&rows)[height]) {
    Vector incoming = load(&state.faded[top / layer_height][v * width]);
    for (Index i = top - top % layer_height; height < layer_height && i < top; ++i) {
      incoming = incoming * hn::Neg(by.lower(i, v));
    }
    for (Index i = 0; i < height; ++i) {
      incoming = incoming * hn::Neg(by.lower(top + i, v));
      rows[i] = rows[i] + incoming;
    }
  }
};

template <class Recurrence>
using RowsOf = BasicRows<typename Recurrence::Number>;
template <class Recurrence>
inline constexpr bool writes = !std::is_const_v<typename Recurrence::Number>;
template <class Recurrence>
inline constexpr bool completes = std::is_same_v<Recurrence, Complete>;

/// A recurrence for all the lines of a tile, in registers. GCC leaves it in memory unless these
/// loops are unrolled early.
template <class Recurrence>
struct Carry {
  Recurrence part[vectors];

  HWY_INLINE explicit Carry(const typename Recurrence::State& state) {
#pragma GCC unroll 16
    for (Index v = 0; v < vectors; ++v) part[v] = Recurrence::from(state, v);
  }

  HWY_INLINE void store_to(typename Recurrence::State& state) const {
#pragma GCC unroll 16
    for (Index v = 0; v < vectors; ++v) part[v].store_to(state, v);
  }
};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
