#include <linewise/linesolvers/detail/solvers/partitioned.hpp>
#include <linewise/linesolvers/error.hpp>

#include <utility>

namespace linewise::detail {

Partitioned::Partitioned(RowSplit split, std::unique_ptr<ReducedSystem> reduced)
    : split_(std::move(split)), reduced_(std::move(reduced)) {}

void Partitioned::factor(const Batch& batch, std::span<Findings> findings) {
  const bool periodic = batch.matrices->periodic;
  const bool has_neighbours = periodic || split_.communicator().size() > 1;
  const WantedEnds wanted{.left = periodic || !batch.holds_first,
                          .right = periodic || !batch.holds_last};
  std::span<TwoPort> ports;
  const auto factor_block = [&] {
    ports = ports_.take(has_neighbours ? batch.shape.matrix_count() : 0);
    ends_.resize(has_neighbours ? batch.shape.line_count() : 0);
    block_.factor(batch, wanted, ports, findings);
  };
  if (batch.plainly_regular) {
    factor_block();
  } else {
    collectively(split_.communicator().handle(), factor_block);
  }
  if (has_neighbours) reduced_->factor(batch, ports, findings);
  ports_.release();
}

void Partitioned::solve(LineView values) {
  if (ends_.size() > 0) {
    block_.find_ends(values, ends_);
    reduced_->solve(ends_);
  }
  block_.solve(values, ends_);
}

}  // namespace linewise::detail
