// The sweeps over lines that lie side by side in memory, once for each instruction set. The
// processor does not follow so many short streams by itself, so each piece of a band fetches one
// that comes a little later.
#if defined(LINEWISE_KERNELS_BANDS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_KERNELS_BANDS_INL
#undef LINEWISE_KERNELS_BANDS_INL
#else
#define LINEWISE_KERNELS_BANDS_INL
#endif

#include <linewise/linesolvers/kernels/recurrences-inl.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

HWY_INLINE void prefetch_row(const double* lanes) {
  __builtin_prefetch(lanes);
  __builtin_prefetch(lanes + tile_size / 2);
}

/// A row at a time. It may fetch the rows that lie `lead` numbers further on.
template <class Recurrence, class By>
HWY_INLINE void sweep_tile(const By by, Index rows, RowsOf<Recurrence> values,
                           std::optional<Index> lead, typename Recurrence::State& state) {
  Carry<Recurrence> carry(state);
  // Unrolled, it is a tenth slower on rows that come from memory.
#pragma GCC unroll 1
  for (Index done = 0; done < rows; ++done) {
    const Index i = Recurrence::descends ? rows - 1 - done : done;
    if (lead) prefetch_row(values[i] + *lead);
    Vector row[vectors];
    for (Index v = 0; v < vectors; ++v) {
      row[v] = carry.part[v].step(by, i, v, load(values[i] + v * width));
    }
    if constexpr (writes<Recurrence>) {
      for (Index v = 0; v < vectors; ++v) store(row[v], values[i] + v * width);
    }
  }
  carry.store_to(state);
}

template <class Recurrence, class By>
void sweep_packed(const TileFactors& factors, RowsOf<Recurrence> values,
                  typename Recurrence::State& state) {
  sweep_tile<Recurrence>(By{factors}, factors.rows, values, {}, state);
}

/// From panel `k` to the one that comes `ahead` later, if the next rows begin at `next`.
HWY_INLINE Index lead_of(const Band& band, Index k, Index ahead, Index next) {
  if (ahead > band.count) ahead = band.count;
  return ahead * tile_size + (k + ahead < band.count ? 0 : next - band.count * tile_size);
}

template <class Recurrence, class By>
HWY_INLINE void sweep_by_tiles(const Band band, RowsOf<Recurrence> values,
                               typename Recurrence::State* states) {
  for (Index k = 0; k < band.count; ++k) {
    const By by{band.tile(k)};
    const RowsOf<Recurrence> tile{values.data + k * tile_size, values.stride};
    const Index lead = lead_of(band, k, 3, band.next);
    if (by.is_steady()) {
      sweep_tile<Recurrence>(SteadyMultipliers<vectors>(by, 0), band.rows, tile, lead, states[k]);
    } else {
      sweep_tile<Recurrence>(by, band.rows, tile, lead, states[k]);
    }
  }
}

/// A few rows of one vector of lines.
template <Index height>
struct Column {
  Vector rows[height];

  HWY_INLINE explicit Column(ConstRows from) {
    for (Index i = 0; i < height; ++i) rows[i] = load(from[i]);
  }

  template <class Recurrence, class By>
  HWY_INLINE void sweep(const By& by, Index top, Index v, typename Recurrence::State& state,
                        Rows to) {
    Recurrence recurrence = Recurrence::from(state, v);
    for (Index done = 0; done < height; ++done) {
      const Index i = Recurrence::descends ? height - 1 - done : done;
      rows[i] = recurrence.step(by, top + i, v, rows[i]);
    }
    for (Index i = 0; i < height; ++i) store(rows[i], to[i]);
    recurrence.store_to(state, v);
  }
};

/// The sweep with twice the arithmetic needs half the lead.
template <class Recurrence>
inline constexpr Index panels_ahead = std::is_same_v<Recurrence, SumEnds<double>> ? 2 : 4;

/// The `height` rows from `top` on, across the band. Each column is read before the one before it
/// is written: a read would wait for a write whose address ends in the same 12 bits.
template <Index height, class Recurrence, class MultipliersOf>
HWY_INLINE void sweep_layer(const Band& band, MultipliersOf multipliers_of, Index top, Index next,
                            Rows values, typename Recurrence::State* states) {
  const auto read = [&](Index k, Index v) HWY_ATTR {
    Column<height> column({values.data + k * tile_size + v * width, values.stride});
    if constexpr (completes<Recurrence>) {
      Complete::restore(multipliers_of(k, v), top, v, states[k], column.rows);
    }
    return column;
  };
  Column<height> column = read(0, 0);
  for (Index k = 0; k < band.count; ++k) {
    const Rows tile{values.data + k * tile_size, values.stride};
    const Index lead = lead_of(band, k, panels_ahead<Recurrence>, next);
    const auto later = multipliers_of(std::min(k + 2, band.count - 1), 0);
    for (Index i = 0; i < height; ++i) {
      prefetch_row(tile[i] + lead);
      if constexpr (requires { later.factors; }) prefetch_row(later.factors.inverse[top + i]);
    }
#pragma GCC unroll 4
    for (Index v = 0; v < vectors; ++v) {
      const Column<height> coming =
          v + 1 < vectors ? read(k, v + 1) : read(std::min(k + 1, band.count - 1), 0);
      column.template sweep<Recurrence>(multipliers_of(k, v), top, v, states[k],
                                        {tile.data + v * width, tile.stride});
      column = coming;
    }
  }
}

/// The rows after the last whole layer go one by one.
template <class Recurrence, class By>
void sweep_by_layers(const Band& given, Rows values, typename Recurrence::State* states) {
  constexpr bool descends = Recurrence::descends;
  const Band band = given;
  std::array<By, widest_band> by;
  bool is_steady = true;
  for (Index k = 0; k < band.count; ++k) {
    by[k] = {band.tile(k)};
    is_steady &= by[k].is_steady();
    if constexpr (completes<Recurrence>) {
      const By first{band.panels[k * band.panel_step].tile(0, 1)};
      Complete::fade_to(band.row, first, states[k]);
    }
  }
  const auto steady = [&by](Index k, Index v) HWY_ATTR { return SteadyMultipliers<1>(by[k], v); };
  const auto varying = [&by](Index k, Index /*v*/) { return by[k]; };
  const Index layered = band.rows - band.rows % layer_height;
  const Index top_in_next_band = descends && band.row > 0 ? tile_size - layer_height : 0;
  for (Index done = 0; done < band.rows;) {
    const bool is_whole = (descends ? band.rows - 1 - done : done) < layered;
    const Index count = is_whole ? layer_height : 1;
    const Index top = descends ? band.rows - done - count : done;
    done += count;
    const Index next = done < band.rows ? (descends ? -count : count) * values.stride
                                        : band.next + (top_in_next_band - top) * values.stride;
    const Rows layer{values[top], values.stride};
    if (!is_whole) {
      sweep_layer<1, Recurrence>(band, varying, top, next, layer, states);
    } else if (is_steady) {
      sweep_layer<layer_height, Recurrence>(band, steady, top, next, layer, states);
    } else {
      sweep_layer<layer_height, Recurrence>(band, varying, top, next, layer, states);
    }
  }
}

template <class Recurrence, class By>
void sweep_band(const Band& band, RowsOf<Recurrence> values, typename Recurrence::State* states) {
  if constexpr (writes<Recurrence>) {
    if (rows_collide(values.stride)) {
      sweep_by_layers<Recurrence, By>(band, values, states);
      return;
    }
  }
  sweep_by_tiles<Recurrence, By>(band, values, states);
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
