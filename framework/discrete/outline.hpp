// What is known of a discrete operator before it is distributed: enough to choose a method and a
// process grid, in O(n) storage for n points along an axis.
#pragma once

#include <linewise/framework/grid/distribution.hpp>

#include <optional>
#include <string>
#include <vector>

namespace linewise {

/// A tridiagonal matrix along a whole axis, with diagonal = row_sum - lower - upper in every row.
/// Unless the axis is periodic, lower.front() and upper.back() multiply zeros: they are minus the
/// conductances to the boundary, and 0 at a Neumann side. So `row_sum` holds the reaction alone.
struct AxisMatrix {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> row_sum;
};

/// One term of a separable operator: the Kronecker product of `matrix`, along the term's own axis,
/// with a positive diagonal matrix along each other axis.
struct SeparableTerm {
  AxisMatrix matrix;
  PerAxis<std::vector<double>> weight;  ///< empty for the term's own axis
};

/// The sum of one term for each axis. In 2D the third term is empty, and third weights are {1}.
using SeparableForm = PerAxis<SeparableTerm>;

/// Alike on all ranks. An operator of your own needs `lattice`, and `symmetric` if it is not.
struct OperatorOutline {
  Lattice lattice = {};
  PerAxis<std::string> axis_names = {"x", "y", "z"};

  /// The volume of unknown (i, j, k) is volume.first[i] * volume.second[j] * volume.third[k].
  /// Rows are integrated over these volumes.
  PerAxis<std::vector<double>> volume = {};

  std::optional<SeparableForm> separable = {};
  std::string why_not_separable = {};  ///< a clause: "the conductivity couples x and y"

  /// In 3D, the matrix T with zero row sums for which the operator is A2 x volume.third + W x T,
  /// where A2 is a 2D operator and W is diagonal. There is one if no coefficient varies along the
  /// third axis.
  std::optional<AxisMatrix> extrusion = {};

  bool symmetric = true;

  /// Whether u is a density, of which each floating part keeps the integral that its guess has.
  bool conservative = false;
};

}  // namespace linewise
