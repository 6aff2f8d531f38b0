// The inner loops of `solve_once`, which eliminate a matrix and its right-hand side together. They
// go row by row across a strip of panels, so that lines that lie side by side are read in long
// runs.
#pragma once

#include <linewise/linesolvers/kernels/panel.hpp>

#include <array>

namespace linewise::detail {

/// Some rows of each panel of a strip.
template <class Number>
struct BasicStripRows {
  Number* data = nullptr;
  Index row_stride = 0;
  Index panel_stride = 0;

  Number* at(Index row, Index panel) const {
    return data + row * row_stride + panel * panel_stride;
  }
};

using StripRows = BasicStripRows<double>;
using ConstStripRows = BasicStripRows<const double>;

/// What the forward sweep of a panel carries from row to row.
struct OnceSums {
  Lanes slack{};  ///< as in Kernels::find_pivots
  Lanes value{};  ///< z
  Lanes forward_run{};
  Lanes largest_row_sum{};
  Lanes largest_rhs{};
  // As in Survey, and only while the ends still see each other.
  Lanes left_reflected{};
  Lanes left_transmitted{};
  Lanes left_defect{};
  Lanes right_transmitted{};
  Lanes right_defect{};
  Lanes first{};  ///< yL
};

/// After elimination, row i reads  x[i] = z[i] + ratio[i] x[i+1] + spike[i] x[a-1].
struct EliminatedRows {
  Index rows = 0;
  Index panels = 0;
  double* numbers = nullptr;  ///< for each row and panel, 16 ratios and 16 z
  double* spikes = nullptr;   ///< for each row and panel, 16; null if they have faded
  bool exceed_cache = false;  ///< then `numbers` are written past it
};

struct GivenRows {
  ConstStripRows lower;
  ConstStripRows centre;
  ConstStripRows upper;
  ConstStripRows rhs;
  bool centre_is_diagonal = true;  ///< or else the row sum
  /// What is fetched from memory meanwhile, a little with each row. It need not exist.
  std::array<ConstStripRows, 4> upcoming = {};
};

/// The two neighbours of a panel. The backward sweep carries x in `right`.
struct OnceNeighbours {
  Lanes left{};
  Lanes right{};
};

struct OnceKernels {
  /// Returns false if a row is not dominant or out of range, if a pivot has cancelled, or if the
  /// sweep amplifies too much. A NaN shows in `slack` or `value`.
  bool (*forward)(const GivenRows& given, const EliminatedRows& to, OnceSums* sums);
  /// It prefetches the rows that lie `ahead` of those of `x`.
  void (*backward)(const EliminatedRows& from, const StripRows& x, Index ahead,
                   OnceNeighbours* neighbours);
};

}  // namespace linewise::detail
