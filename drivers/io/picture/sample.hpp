// What rank 0 needs of a solution in order to draw it. Its size does not grow with the solution's.
#pragma once

#include <linewise/drivers/io/files/solution.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

namespace linewise {

/// The least and the greatest of some numbers. A diverged solve leaves numbers that no scale can
/// hold, and these are passed over.
struct ValueRange {
  double least = std::numeric_limits<double>::infinity();
  double greatest = -std::numeric_limits<double>::infinity();

  static bool holds(double value) { return std::abs(value) < 1e300; }
  bool empty() const { return least > greatest; }
  void include(double value) {
    if (!holds(value)) return;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
};

/// One layer of a grid. The default is all of a grid with fewer than three axes.
struct Slice {
  Axis normal = Axis::third;
  Index layer = 0;

  /// Those that lie in it.
  std::array<Axis, 2> axes() const {
    return {normal == Axis::first ? Axis::second : Axis::first,
            normal == Axis::third ? Axis::second : Axis::third};
  }
};

/// Some points of a slice.
struct SliceSample {
  Slice slice;
  std::vector<Index> along_first;  ///< rising indices, with both ends of the slice's first axis
  std::vector<Index> along_second;
  std::vector<double> values = {};   ///< the first axis fastest
  ValueRange range = {};             ///< of the whole layer
  std::vector<double> regions = {};  ///< as `values`, or empty if there are none
};

/// One system of a tridiagonal result, or the solution on a grid of one axis. Its entries are taken
/// in runs, so that no peak is missed.
struct CurveSample {
  Index system = 0;
  std::vector<double> middles;  ///< of the runs: rows, or coordinates
  std::vector<ValueRange> runs;
};

/// Collective. The solution is on a grid. The values are right on rank 0 alone.
SliceSample sample_slice(const DistributedSolution& solution, Slice slice);

/// Collective, and right on rank 0 alone. At most six systems, from the first to the last.
std::vector<CurveSample> sample_curves(const DistributedSolution& solution);

}  // namespace linewise
