// How the rows of a line are split over ranks.
#pragma once

#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/index.hpp>

#include <memory>

namespace linewise {

namespace detail {
struct SplitMemory;
}

/// Each rank holds a run of rows, which may be empty, in rank order. Make a split once, and give
/// copies to any number of solvers: neither a copy nor a solver makes a new communicator.
class RowSplit {
 public:
  /// Collective, in O(log p) steps. Throws InputError if a count is negative.
  RowSplit(Communicator communicator, Index local_rows);

  /// Collective. Works on a duplicate of `comm`.
  RowSplit(MPI_Comm comm, Index local_rows) : RowSplit(Communicator(comm), local_rows) {}

  const Communicator& communicator() const { return communicator_; }
  Index first_row() const { return first_row_; }
  Index local_rows() const { return local_rows_; }
  Index global_rows() const { return global_rows_; }

 private:
  friend struct detail::SplitMemory;

  Communicator communicator_;
  Index first_row_ = 0;
  Index local_rows_ = 0;
  Index global_rows_ = 0;
  std::shared_ptr<detail::SplitMemory> memory_;
};

}  // namespace linewise
