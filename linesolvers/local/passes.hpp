// The passes over the right-hand sides of one rank's rows, in whatever layout they lie.
#pragma once

#include <linewise/linesolvers/batch/wave.hpp>
#include <linewise/linesolvers/local/panel_factors.hpp>

#include <span>

namespace linewise::detail {

/// The lines [first, first + count) of a batch, numbered line + lines * plane. Within a plane it
/// begins on a multiple of 16.
struct LineRange {
  Index first = 0;
  Index count = 0;
  Index parts = 1;  ///< as in Wave

  static LineRange of(const Wave& wave) { return {wave.first_line, wave.line_count(), wave.parts}; }
  Index first_rhs() const { return parts * first; }
  Index rhs_count() const { return parts * count; }
};

/// How far the search for the end values of a line has come.
struct PartialEnds {
  Ends ends = {};
  double weight = 1;  ///< of the next row in the first value
};

/// One line of ForwardSums.
struct ForwardValue {
  double own = 0;
  double incoming = 0;
};

/// The end values of each line with zero neighbours, as far as the factors were told that they are
/// wanted. It reads only the rows within their reach. Lines with a steady start may be left half
/// solved, for `solve_between` to finish. `ends` has the lines of `range` alone.
void find_ends(PanelFactors& factors, LineView values, LineRange range, std::span<Ends> ends);

/// The Thomas algorithm with the given neighbours of the lines of `range`, or zeros if there are
/// none. It takes a few lines at a time, so that they are still in cache for the backward sweep.
void solve_between(const PanelFactors& factors, LineView values, LineRange range,
                   std::span<const Ends> neighbours);

// The spans below have an item for every right-hand side of the batch.

/// `find_ends` for rows that continue those of other ranks, and so have no steady start.
void continue_ends(const PanelFactors& factors, ConstLineView values, LineRange range,
                   std::span<PartialEnds> ends);

/// The two sweeps of `solve_between` apart. `carried` enters as the value before the rows and
/// leaves as their last, in the direction of the sweep. Between the two, `values` may be in a
/// different order.
void sweep_forward(const PanelFactors& factors, LineView values, LineRange range,
                   std::span<ForwardValue> carried);
void sweep_backward(const PanelFactors& factors, LineView values, LineRange range,
                    std::span<double> carried);

}  // namespace linewise::detail
