// Elimination by partition: every rank reduces its own rows, the ranks solve the reduced system
// together, and every rank then solves its rows between known neighbours. The data is read at most
// twice and written once.
#pragma once

#include <linewise/linesolvers/detail/exchange/reduced_system.hpp>
#include <linewise/linesolvers/detail/local/block.hpp>
#include <linewise/linesolvers/detail/solvers/elimination.hpp>

#include <memory>

namespace linewise::detail {

class Partitioned final : public Elimination {
 public:
  Partitioned(RowSplit split, std::unique_ptr<ReducedSystem> reduced);

  void factor(const Batch& batch, std::span<Findings> findings) override;
  void solve(LineView values) override;

 private:
  RowSplit split_;
  std::unique_ptr<ReducedSystem> reduced_;
  Block block_;
  Workspace<TwoPort> ports_;
  Buffer<Ends> ends_;  ///< empty if the rows have no neighbours
};

}  // namespace linewise::detail
