// The scaling of right-hand sides that are very large or very small, or whose matrices were scaled.
// If 2^m A is factored and solved for 2^r f, then x is 2^(m - r) times the result.
#pragma once

#include <linewise/linesolvers/batch/wave.hpp>
#include <linewise/linesolvers/range/line_faults.hpp>
#include <linewise/linesolvers/range/matrix_scales.hpp>

namespace linewise::detail {

/// Whether this rank's rows of some line may need scaling. One entry of plain size clears a line,
/// so it reads one number of most lines, and all of those that are zero. `parts` is as in Wave.
bool may_need_scaling(ConstLineView values, Index parts);

/// It serves one wave at a time, and `values` has the lines of that wave alone.
class RhsScales {
 public:
  /// The storage is touched only by a solve that scales.
  void resize(Index lines) { exponents_.resize(lines); }

  /// Collective, with a reduction of a number for each line. Takes r from the right-hand sides.
  void measure(ConstLineView values, const Communicator& comm);
  /// Takes r = m, which needs no message.
  void follow(const Wave& wave, const MatrixScales& matrices);

  void scale(LineView values) const;
  /// Turns the results into the solutions, and notes those that overflow if `faults` is watching.
  void scale_back(LineView values, const Wave& wave, const MatrixScales& matrices,
                  LineFaults& faults) const;

 private:
  Buffer<double> exponents_;  ///< r of each line of the wave
};

}  // namespace linewise::detail
