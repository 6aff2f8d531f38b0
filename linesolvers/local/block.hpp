// One rank's rows of a batch, as the partitioned solvers use them.
#pragma once

#include <linewise/linesolvers/local/local_system.hpp>
#include <linewise/linesolvers/local/passes.hpp>
#include <linewise/linesolvers/support/workspace.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

/// Long lines are cut into pieces, just as they are cut among ranks. The pieces of a single line
/// then fill the vector lanes, each piece stays in cache, and those of a Toeplitz matrix share one
/// short table of pivots.
class Block final : public LocalSystem {
 public:
  void factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
              std::span<StabilityFlags> stability) override;
  void find_ends(LineView values, const Wave& wave, std::span<Ends> ends) override;
  void solve(LineView values, const Wave& wave, std::span<const Ends> neighbours) override;
  void report_faults(LineFaults& faults) override;

 private:
  /// `pieces` runs of `rows` rows each, from `first_row` of every line, as one batch.
  struct Stretch {
    Index first_row = 0;
    Index rows = 0;
    Index pieces = 0;
    bool pieces_take_lanes = false;
    PanelFactors factors = {};
    Buffer<Link> links = {};  ///< at [piece + pieces * matrix]
    Buffer<Ends> ends = {};   ///< for each right-hand side of this batch

    LineView view(LineView whole) const;
    Batch batch(const Batch& whole) const;
    Index place(Index piece, Index line, Index lines) const {
      return pieces_take_lanes ? piece + pieces * line : line + lines * piece;
    }
    /// Calls `pass(range, its ends)` for the lines of this batch that are pieces of `wave`'s.
    template <class Pass>
    void for_each_range(const Wave& wave, Index lines, Pass pass);
  };

  void plan_cuts(const Batch& batch);
  void factor_stretch(Stretch& stretch, const Batch& batch, std::span<TwoPort> chains,
                      std::span<StabilityFlags> stability);
  void eliminate_cuts(LineView values, const Wave& wave, std::span<Ends> ends);

  Shape shape_;
  PanelFactors whole_;
  std::vector<Stretch> stretches_;  ///< empty unless the lines are cut
  std::vector<Ends> chains_;
  Workspace<TwoPort> line_ports_;
  Workspace<TwoPort> piece_ports_;
  Workspace<StabilityFlags> piece_stability_;
};

}  // namespace linewise::detail
