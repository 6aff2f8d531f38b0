// The inner loops of the line solvers.
#pragma once

#include <linewise/linesolvers/kernels/once.hpp>
#include <linewise/linesolvers/kernels/panel.hpp>
#include <linewise/linesolvers/line_view.hpp>

#include <array>
#include <cstdint>
#include <cstdlib>

namespace linewise::detail {

/// What the lines of a tile have in common. A shared coefficient has one number a row, not 16.
enum class Sharing { matrix, off_diagonals, nothing };

/// The state of the forward sweep, whose value is the sum of two parts. Apart, `own` is rounded
/// exactly as it was when the end values were found. Otherwise a badly conditioned stretch of rows
/// could make the solution disagree with the values that its neighbours were given.
struct ForwardSums {
  Lanes own;       ///< due to the right-hand side
  Lanes incoming;  ///< due to the left neighbour
  Lanes poison;    ///< zero, or NaN once a right-hand side has not been finite
};

/// The state of the pass that finds the end values of lines with zero neighbours.
struct EndSums {
  Lanes first;
  Lanes last;
  Lanes weight;  ///< of the next row in `first`
  Lanes poison;  ///< as in ForwardSums, but only from the sweeps that overwrite their rows
};

/// The state of a backward sweep over rows whose forward sweep lacked the left neighbour.
struct Completion {
  Lanes x;
  Lanes incoming;  ///< what the forward sweep should have started from
  std::array<Lanes, tile_size / layer_height> faded;  ///< that, before each layer of a band
};

struct Ends;

/// One tile, or a part of one, from each of a few full panels whose lines lie side by side in
/// memory.
struct Band {
  const Panel* panels = nullptr;
  Index panel_step = 1;  ///< 0 if all have the factors of the first
  Index count = 0;
  Index row = 0;
  Index rows = 0;
  Index next = 0;  ///< how far on in memory the next band begins, which need not exist

  TileFactors tile(Index k) const { return panels[k * panel_step].tile(row, row + rows); }
};

/// The most panels in a band.
inline constexpr Index widest_band = 64;

/// Rows that lie all but a whole number of pages apart fall into one set of the cache, which holds
/// 8 but not 16. Each sweep over them is then a trip to the last cache, however few they are.
inline bool rows_collide(Index stride) {
  constexpr Index page = 512;
  constexpr Index slack = 2;
  const Index distance = std::abs(stride) + slack;
  return distance >= page && distance % page <= 2 * slack;
}

/// A recurrence along the rows, which works in place and carries `state` from tile to tile.
template <class Number, class State>
struct Sweep {
  using Kernel = void (*)(const TileFactors& factors, BasicRows<Number> x, State& state);

  Kernel packed = nullptr;
  /// The same for each tile of a band, with a state for each.
  void (*banded)(const Band& band, BasicRows<Number> x, State* states) = nullptr;
  /// For any number of full tiles of contiguous lines, `x[j]` being line j. It transposes squares
  /// in registers. The forward sweep leaves them so, in their own place, and the backward sweep
  /// turns them back.
  Kernel transposing = nullptr;
};

struct SweepKernels {
  /// x[i] = (x[i] - lower[i] x[i-1]) inverse[i]
  Sweep<double, ForwardSums> forward;
  /// x[i] -= upper[i] inverse[i] x[i+1]
  Sweep<double, Lanes> backward;
  /// last = (x[i] - lower[i] last) inverse[i];  first += weight last;
  /// weight *= -upper[i] inverse[i]
  Sweep<const double, EndSums> sum_ends;

  // These do in two sweeps the work of the three above. They take only bands, by layers.

  /// `sum_ends`, and x[i] = last
  Sweep<double, EndSums> eliminate;
  /// The same, but it leaves `first` and `weight` as they are.
  Sweep<double, EndSums> eliminate_far;
  /// x[i] += what `forward` would have kept of the neighbour;  then `backward`.
  /// The band begins with a layer, and only the last layer of a line may have other factors than
  /// its first row.
  Sweep<double, Completion> complete;
};

/// A tile of 16 matrices on its way through elimination.
struct MatrixTile {
  Index rows = 0;
  Tile lower;
  Tile row_sum;
  Tile upper;
  Tile inverse;  ///< of the pivots
};

/// What the rows so far add up to: their two-port, and the extremes that decide their stability.
struct Survey {
  /// All but `largest_row_sum`, the sizes and `dominance` are taken of rows divided by their
  /// pivots.
  enum Quantity {
    left_reflected,
    left_transmitted,
    left_defect,
    right_transmitted,
    right_defect,
    backward_run,     ///< the largest product of |upper| over rows that end with the last
    forward_run,      ///< the same of |lower|
    backward_growth,  ///< the largest `backward_run` so far
    forward_growth,
    largest_row_sum,
    largest_size,  ///< of |lower| + |row_sum| + |upper|
    smallest_size,
    largest_terms,  ///< of |row_sum| + |upper|: how much has cancelled in a pivot
    dominance,      ///< the least |diagonal| - |lower| - |upper|, but for rounding
    definiteness,   ///< the least growth_limit diagonal - |lower| - |upper|
    poison          ///< zero, or NaN once any number has not been finite
  };
  static constexpr int quantities = poison + 1;

  std::array<Lanes, quantities> lanes{};
};

struct Kernels {
  std::int64_t target;  ///< Highway's bit for the instruction set

  /// Copy between up to 16 x 16 entries of one plane and a tile.
  void (*pack)(const ConstLineView& from, Tile& to);
  void (*unpack)(const Tile& from, const LineView& to);
  /// The same for up to 8 complex lines, given by their real parts. Each takes two lanes.
  void (*pack_complex)(const ConstLineView& from, Tile& to);
  void (*unpack_complex)(const Tile& from, const LineView& to);

  /// Copies whole rows to a 64-byte boundary, past the cache. hwy::FlushStream completes it.
  void (*stream)(const Tile& from, Index rows, double* to);

  std::array<SweepKernels, 3> sweeps;  ///< for each Sharing
  /// Lanes 2 j and 2 j + 1 are the parts of complex line j, and have the factors of lane j.
  std::array<SweepKernels, 3> complex_sweeps;

  /// Prepares the sums of 16 lines for their first row.
  void (*clear_sums)(EndSums& sums);
  /// Writes the end values of 16 lines. With a steady start, they are
  /// start.first = retained sums.first  and  sums.last - rightward sums.first.
  void (*store_ends)(const EndSums& sums, SteadyStart* start, Ends* ends);
  /// Prepares both sweeps of 16 lines. With a steady start,
  /// incoming = retained left - decay first - leftward right.
  void (*load_neighbours)(const Ends* neighbours, const SteadyStart* start, ForwardSums& before,
                          Lanes& after);
  bool (*are_finite)(const Lanes& lanes);

  /// Turns the diagonals in `centre` into row sums.
  void (*sum_rows)(Index rows, const Tile& lower, Tile& centre, const Tile& upper);
  /// rest = row_sum[i] - lower[i] slack;  inverse[i] = 1 / (rest - upper[i]);
  /// slack = rest inverse[i].  So slack = 1 + upper inverse, but an M-matrix subtracts nothing.
  void (*find_pivots)(MatrixTile& tile, Lanes& slack);
  /// Continues `survey` over a tile whose pivots are found.
  void (*survey)(const MatrixTile& tile, Survey& survey);

  OnceKernels once;

  const SweepKernels& sweeps_for(Sharing sharing, Index parts = 1) const {
    return (parts == 1 ? sweeps : complex_sweeps)[static_cast<std::size_t>(sharing)];
  }
};

/// The kernels for the best instruction set that Highway allows just now.
const Kernels& dispatched_kernels();

/// The same, but it throws InputError if LINEWISE_SIMD names no instruction set.
const Kernels& best_kernels();

}  // namespace linewise::detail
