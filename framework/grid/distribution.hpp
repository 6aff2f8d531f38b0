// A box of unknowns, cut into one block for each rank of a process grid.
#pragma once

#include <linewise/framework/grid/process_grid.hpp>
#include <linewise/linesolvers/row_split.hpp>

namespace linewise {

/// The unknowns of a problem, whatever their distribution.
struct Lattice {
  int dimensions = 2;
  Counts count = {1, 1, 1};
  PerAxis<bool> periodic = {};
};

/// The number of rows that part `part` gets when `rows` are dealt evenly to `parts`.
constexpr Index even_share(Index rows, int parts, int part) {
  return rows / parts + (part < rows % parts ? 1 : 0);
}

/// Blocks may be uneven or empty. Copies are cheap.
class Distribution {
 public:
  /// Collective. Splits each axis evenly.
  Distribution(const ProcessGrid& ranks, const Lattice& lattice);

  /// Collective. This rank holds `local_count` unknowns along each axis. Throws InputError unless
  /// the blocks tile the lattice.
  Distribution(const ProcessGrid& ranks, const Lattice& lattice, const Counts& local_count);

  const Lattice& lattice() const { return lattice_; }
  const ProcessGrid& process_grid() const { return ranks_; }
  MPI_Comm comm() const { return ranks_.communicator().handle(); }

  /// This rank's unknowns, in global indices.
  const Box& block() const { return block_; }

  /// The split of the lines along `axis`, as a line solver takes it.
  const RowSplit& split(Axis axis) const { return splits_[axis]; }

 private:
  ProcessGrid ranks_;
  Lattice lattice_;
  PerAxis<RowSplit> splits_;
  Box block_;
};

}  // namespace linewise
