// One rank's rows of a batch, as the partitioned solvers use them: reduced to a two-port for each
// matrix and two end values for each line, and solved once the neighbouring values are known.
#pragma once

#include <linewise/linesolvers/detail/local/panel_factors.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

/// Long lines are cut into pieces, just as they are cut among ranks. The pieces of a single line
/// then fill the vector lanes, each piece stays in cache, and those of a Toeplitz matrix share one
/// short table of pivots.
class Block {
 public:
  /// Turns each of `ports` from the empty run into that of these rows. If no end is wanted, there
  /// need be no ports.
  void factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
              std::span<Findings> findings);

  /// The wanted end values of each line with zero neighbours.
  void find_ends(LineView values, std::span<Ends> ends);

  /// Follows `find_ends`, unless no end is wanted: then `neighbours` is empty.
  void solve(LineView values, std::span<const Ends> neighbours);

 private:
  /// `pieces` runs of `rows` rows each, from `first_row` of every line, as one batch.
  struct Stretch {
    Index first_row = 0;
    Index rows = 0;
    Index pieces = 0;
    bool pieces_take_lanes = false;
    PanelFactors factors = {};
    Buffer<Link> links = {};  ///< at [piece + pieces * matrix]
    Buffer<Ends> ends = {};   ///< for each line of this batch

    LineView view(LineView whole) const;
    Batch batch(const Batch& whole) const;
    Index place(Index piece, Index line, Index lines) const {
      return pieces_take_lanes ? piece + pieces * line : line + lines * piece;
    }
  };

  void plan_cuts(const Batch& batch);
  void factor_stretch(Stretch& stretch, const Batch& batch, std::span<TwoPort> chains,
                      std::span<Findings> findings);
  void eliminate_cuts(LineView values, std::span<Ends> ends);

  Shape shape_;
  PanelFactors whole_;
  std::vector<Stretch> stretches_;  ///< empty unless the lines are cut
  std::vector<Ends> chains_;
  Workspace<TwoPort> line_ports_;
  Workspace<TwoPort> piece_ports_;
  Workspace<Findings> piece_findings_;
};

}  // namespace linewise::detail
