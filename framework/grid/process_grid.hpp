// Ranks arranged as a grid. Its rows and columns are the communicators of the lines.
#pragma once

#include <linewise/framework/grid/axis.hpp>
#include <linewise/linesolvers/communicator.hpp>

#include <optional>

namespace linewise {

/// The number of ranks along each axis.
using ProcessShape = PerAxis<int>;

/// Copies are cheap, and share the communicators.
class ProcessGrid {
 public:
  /// Collective. Without `coordinates`, this rank's place in the grid, the ranks of `comm` fill it
  /// with the first axis fastest. Throws InputError unless each place gets one rank.
  ProcessGrid(MPI_Comm comm, const ProcessShape& shape,
              const std::optional<PerAxis<int>>& coordinates = {});

  const ProcessShape& shape() const { return shape_; }

  /// All ranks, in the order that they have in the caller's communicator.
  const Communicator& communicator() const { return all_; }

  /// The ranks that share this rank's lines along `axis`, in the order of their coordinates.
  const Communicator& along(Axis axis) const { return lines_[axis]; }

 private:
  ProcessShape shape_;
  Communicator all_;
  PerAxis<Communicator> lines_;
};

}  // namespace linewise
