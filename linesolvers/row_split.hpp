// How the rows of a line are split over ranks.
#pragma once

#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/index.hpp>

#include <memory>

namespace linewise {

namespace detail {

struct SplitMemory;

/// What a rank knows of the others' rows, which is O(1) whatever the number of ranks.
struct Surroundings {
  /// The ranks are halved again and again at their middle. These are the rows in the two halves
  /// of the range whose middle is this rank.
  Index rows_in_lower_half = 0;
  Index rows_in_upper_half = 0;
  /// The nearest ranks that have rows. Beyond an end of the line comes the other end.
  int previous_owner = 0;
  int next_owner = 0;
};

}  // namespace detail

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

  /// These two are for the built-in solvers alone, and may change. Copies share the memory.
  const detail::Surroundings& surroundings() const { return surroundings_; }
  detail::SplitMemory& memory() const { return *memory_; }

 private:
  Communicator communicator_;
  Index first_row_ = 0;
  Index local_rows_ = 0;
  Index global_rows_ = 0;
  detail::Surroundings surroundings_;
  std::shared_ptr<detail::SplitMemory> memory_;
};

}  // namespace linewise
