// Elimination by partition: every rank reduces its own rows, the ranks solve the reduced system
// together, and every rank then solves its rows between known neighbours. The data is read at most
// twice and written once. ../dichotomy_general.cpp has the formulas.
//
// A large batch takes these three steps in waves, if the reduced system allows it. The second pass
// then finds its rows in cache, and the first pass of the next wave runs while messages travel.
#pragma once

#include <linewise/linesolvers/checked/elimination.hpp>
#include <linewise/linesolvers/local/local_system.hpp>
#include <linewise/linesolvers/reduced/reduced_system.hpp>
#include <linewise/linesolvers/support/workspace.hpp>

#include <memory>

namespace linewise::detail {

class Partitioned final : public Elimination {
 public:
  Partitioned(RowSplit split, std::unique_ptr<LocalSystem> local,
              std::unique_ptr<ReducedSystem> reduced);

  bool communicates(const Batch& batch) const override { return reduced_->communicates(batch); }
  void factor(const Batch& batch, std::span<StabilityFlags> stability) override;
  void solve_parts(LineView values, Index parts) override;
  bool holds_whole_lines() const override { return !has_neighbours_; }
  void solve_wave(LineView values, const Wave& wave) override;
  void report_faults(LineFaults& faults) override { local_->report_faults(faults); }

 private:
  void exchange(const Wave& wave, std::span<Ends> ends, const OverlappedWork& work);

  RowSplit split_;
  std::unique_ptr<LocalSystem> local_;
  std::unique_ptr<ReducedSystem> reduced_;
  Shape shape_;
  bool has_neighbours_ = false;
  bool ends_the_line_ = false;
  Workspace<TwoPort> ports_;
  Buffer<Ends> ends_;       ///< room for any two waves, of which short ones touch little
  Buffer<Ends> part_ends_;  ///< those of one part of a complex wave
};

}  // namespace linewise::detail
