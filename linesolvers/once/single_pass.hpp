// Elimination by partition for matrices that serve one solve. A wave of lines is read once, and
// waits in cache while the ranks solve its reduced system:
//
//   1. Forward, with the matrix and the right-hand side together, each row becomes
//
//          x[i] = z[i] + ratio[i] x[i+1] + spike[i] x[a-1].
//
//      That gives the two-port and the end values too, and shows whether the lines are dominant.
//   2. ReducedSystem::factor and ReducedSystem::solve find the neighbours x[a-1] and x[b+1].
//   3. Backward, those equations give x. Only this step writes to the caller's array.
#pragma once

#include <linewise/linesolvers/once/strip_access.hpp>
#include <linewise/linesolvers/reduced/reduced_system.hpp>

#include <memory>
#include <vector>

namespace linewise::detail {

/// Costs 16 bytes an unknown of a wave, and 8 more for the rows that the spikes reach.
class SinglePass {
 public:
  SinglePass(RowSplit split, std::unique_ptr<ReducedSystem> reduced)
      : split_(std::move(split)), reduced_(std::move(reduced)) {}

  /// Collective. The lines of a wave, for a batch with a matrix for each line.
  Index wave_length(const Batch& batch, ConstLineView values) const;

  /// Collective. `values` is the whole batch. If a line of the wave needs checks or scaling, it
  /// changes nothing and returns false on all ranks.
  bool solve(const Batch& batch, const Wave& wave, LineView values);

 private:
  /// What a rank has seen of a line. The ranks take the union.
  enum Finding : std::uint8_t { unsafe = 1, has_row_sum = 2, has_rhs = 4, has_plain_rhs = 8 };

  struct Piece {
    LineStrip strip;
    Index first_line = 0;  ///< in the wave
    Index first_panel = 0;
    Index spiked_rows = 0;  ///< the spikes of the rows from here on have faded
  };

  void reserve(const Batch& batch, const Wave& wave, LineView values);
  EliminatedRows eliminated(const Piece& piece, RowRun run);
  bool sweep_forward(Piece& piece);
  void report(const Piece& piece);
  bool all_are_safe();
  void sweep_backward(const Piece& piece);

  RowSplit split_;
  std::unique_ptr<ReducedSystem> reduced_;
  bool has_neighbours_ = false;
  StripAccess access_;
  std::vector<Piece> pieces_;
  Buffer<double> numbers_;
  Buffer<double> spikes_;
  std::vector<OnceSums> sums_;  ///< of one strip
  std::vector<OnceNeighbours> neighbours_;
  // For each line of the wave.
  std::vector<std::uint8_t> findings_;
  std::vector<TwoPort> ports_;
  std::vector<Ends> ends_;
  std::vector<StabilityFlags> stability_;
};

}  // namespace linewise::detail
