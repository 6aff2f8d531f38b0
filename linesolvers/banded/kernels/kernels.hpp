// The inner loops of banded and block lines. They work on a panel: a few lines whose numbers lie
// side by side, one in each lane. Number k of a panel's array is at [k * lanes + lane].
#pragma once

#include <linewise/linesolvers/kernels/panel.hpp>
#include <linewise/linesolvers/line_view.hpp>

#include <array>
#include <span>

namespace linewise::detail {

/// What a row of a line is made of: 2 half_width + 1 entries, each a row-major square of real or
/// complex numbers, and a vector of unknowns.
struct RowKind {
  int size = 1;        ///< of an entry
  int parts = 1;       ///< of a number: 2 if it is complex
  int half_width = 1;  ///< the bands on each side of the diagonal

  int bands() const { return 2 * half_width + 1; }
  Index vector_doubles() const { return Index{size} * parts; }
  Index entry_doubles() const { return size * vector_doubles(); }
  /// The numbers in the `half_width` vectors at one end of a run of rows.
  int end_size() const { return half_width * size; }
  Index end_doubles() const { return half_width * vector_doubles(); }
};

inline constexpr int largest_entry = 8;
inline constexpr int largest_half_width = 2;

/// The matrices of a panel, or their factors, one band after the other. If the right-hand sides
/// have more lanes, its own repeat.
struct BandPanel {
  double* data = nullptr;
  Index lanes = 0;
  Index row_stride = 0;
  Index band_stride = 0;

  /// The entry of `row` that multiplies x[row + offset].
  double* entry(Index row, int offset) const {
    return data + row * row_stride + offset * band_stride;
  }
};

/// The extremes over the rows so far that tell whether factors can be trusted. Norms are row sums.
struct BandSurvey {
  /// How one of the two sweeps passes a value on.
  struct Sweep {
    Lanes multiplier{};  ///< the largest norm of the multipliers of a row
    /// 1 + multiplier * memory, for the last rows: for how many rows an error counts.
    std::array<Lanes, largest_half_width> memory{};
    Lanes longest_memory{};
  };

  Sweep forward;
  Sweep backward;
  Lanes pivot_condition{};  ///< the norm of |inverse| |pivot|
  Lanes cancellation{};     ///< the norm of |inverse| |the row as it was given|
  Lanes largest_row{};
  Lanes largest_inverse{};
  Lanes poison{};  ///< zero, or NaN once any number has not been finite
};

/// The largest entries of |f - A x| and of |A| |x| + |f|: with the rows as they are, and scaled to
/// norm 1.
struct ResidualNorms {
  std::array<Lanes, 2> residual{};
  std::array<Lanes, 2> scale{};
  Lanes poison{};
};

/// Where some rows of a panel lie in the caller's array. Strides and offsets count doubles.
struct Scattered {
  std::array<Index, tile_size> offsets{};  ///< of the first row of each lane
  Index lanes = 0;
  Extent rows = {};
  Extent outer = {};  ///< the two axes of an entry; a vector has only the inner one
  Extent inner = {};
  int parts = 1;
};

/// With w = half_width. Vectors `x` have w more rows before their first and after their last, which
/// hold the neighbours.
struct BandKernels {
  void (*pack)(const double* array, const Scattered& where, double* panel);
  void (*unpack)(double* array, const Scattered& where, const double* panel);

  /// Gaussian elimination of the rows [begin, end), which are the first of `matrices`, into those
  /// of `factors`. The diagonal becomes the inverse of the pivot, and the other bands are
  /// multiplied by that from the left. Meanwhile the `upcoming` cache lines are fetched.
  void (*factor)(int size, const BandPanel& matrices, const BandPanel& factors, Index begin,
                 Index end, BandSurvey& survey, std::span<const double* const> upcoming);

  /// Forward,  x[i] = inverse[i] x[i] - sum of band[-k][i] x[i-k],  for k = 1..w;
  /// then backward,  x[i] -= sum of band[k][i] x[i+k].
  void (*sweep)(int size, const BandPanel& factors, Index rows, double* x, Index lanes);

  /// r = f - A x
  void (*residual)(int size, const BandPanel& matrices, Index rows, const double* x,
                   const double* f, double* r, Index lanes, ResidualNorms& norms);

  // For the reduced system: squares of an `order` up to 2 largest_entry.

  /// c += a b, where b and c have that many `columns`, and `a` may have fewer lanes.
  void (*multiply_add)(int order, const double* a, Index a_lanes, const double* b, double* c,
                       int columns, Index lanes);
  /// In place, with pivoting.
  void (*invert)(int order, double* a, Index lanes);
};

/// For panels of 1, 8 or 16 lanes, or twice that. Throws InputError if LINEWISE_SIMD names no
/// instruction set.
const BandKernels& band_kernels(RowKind kind, Index lanes);

}  // namespace linewise::detail
