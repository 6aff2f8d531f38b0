// The inner loops of the line solvers. Each works on a tile: up to 16 rows of 16 lines, with the
// lines in the vector lanes. Lanes never mix, so an unused one may hold anything.
#pragma once

#include <linewise/linesolvers/line_view.hpp>

#include <array>
#include <cstdint>

namespace linewise::detail {

inline constexpr Index tile_size = 16;

/// One number for each line of a tile.
struct alignas(64) Lanes : std::array<double, tile_size> {};

/// Rows that lie `stride` numbers apart, each with its lanes side by side.
template <class Number>
struct BasicRows {
  Number* data = nullptr;
  Index stride = 0;

  Number* operator[](Index row) const { return data + row * stride; }
};

using Rows = BasicRows<double>;
using ConstRows = BasicRows<const double>;

struct alignas(64) Tile {
  std::array<double, tile_size * tile_size> numbers{};

  double& operator()(Index row, Index lane) { return numbers[row * tile_size + lane]; }
  double operator()(Index row, Index lane) const { return numbers[row * tile_size + lane]; }
  Rows rows() { return {numbers.data(), tile_size}; }
  ConstRows const_rows() const { return {numbers.data(), tile_size}; }
};

/// What the lines of a tile have in common. A shared coefficient has one number a row, not 16.
enum class Sharing { matrix, off_diagonals, nothing };

struct TileFactors {
  Index rows = 0;
  ConstRows lower = {};
  ConstRows inverse = {};  ///< of the pivots
  ConstRows upper = {};
};

/// The state of the forward sweep, whose value is the sum of two parts. Apart, `own` is rounded
/// exactly as it was when the end values were found. Otherwise a badly conditioned stretch of rows
/// could make the solution disagree with the values that its neighbours were given.
struct ForwardSums {
  Lanes own{};       ///< due to the right-hand side
  Lanes incoming{};  ///< due to the left neighbour
};

/// The state of the pass that finds the end values of lines with zero neighbours.
struct EndSums {
  Lanes first{};
  Lanes last{};
  Lanes weight{};  ///< of the next row in `first`
};

/// A recurrence along the rows, which works in place and carries `state` from tile to tile.
template <class Number, class State>
struct Sweep {
  using Kernel = void (*)(const TileFactors& factors, BasicRows<Number> x, State& state);

  Kernel packed;
  /// For any number of full tiles of contiguous lines, `x[j]` being line j. It transposes squares
  /// in registers. The forward sweep leaves them so, in their own place, and the backward sweep
  /// turns them back.
  Kernel transposing;
};

struct SweepKernels {
  /// x[i] = (x[i] - lower[i] x[i-1]) inverse[i]
  Sweep<double, ForwardSums> forward;
  /// x[i] -= upper[i] inverse[i] x[i+1]
  Sweep<double, Lanes> backward;
  /// last = (x[i] - lower[i] last) inverse[i];  first += weight last;
  /// weight *= -upper[i] inverse[i]
  Sweep<const double, EndSums> sum_ends;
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
  /// All but `largest_row_sum` and `dominance` are taken of rows divided by their pivots.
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

  /// Copies whole rows to a 64-byte boundary, past the cache. hwy::FlushStream completes it.
  void (*stream)(const Tile& from, Index rows, double* to);

  std::array<SweepKernels, 3> sweeps;  ///< for each Sharing

  /// Turns the diagonals in `tile.row_sum` into row sums.
  void (*sum_rows)(MatrixTile& tile);
  /// rest = row_sum[i] - lower[i] slack;  inverse[i] = 1 / (rest - upper[i]);
  /// slack = rest inverse[i].  So slack = 1 + upper inverse, but an M-matrix subtracts nothing.
  void (*find_pivots)(MatrixTile& tile, Lanes& slack);
  /// Continues `survey` over a tile whose pivots are found.
  void (*survey)(const MatrixTile& tile, Survey& survey);

  const SweepKernels& sweeps_for(Sharing sharing) const {
    return sweeps[static_cast<std::size_t>(sharing)];
  }
};

/// The kernels for the best instruction set that Highway allows just now.
const Kernels& dispatched_kernels();

/// The same, but it throws InputError if LINEWISE_SIMD names no instruction set.
const Kernels& best_kernels();

}  // namespace linewise::detail
