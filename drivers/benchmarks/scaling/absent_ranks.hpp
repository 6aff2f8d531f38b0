// Lets one process be one rank of a large process grid whose blocks are all alike.
//
// The calls of MPI in traffic.cpp come here in place of the other ranks. The set-up gets the
// answers that those would give. A solve gets zeros, so its numbers are wrong, but its work is the
// same.
#pragma once

#include <linewise/drivers/benchmarks/scaling/schedule.hpp>

#include <mpi.h>

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

namespace linewise::scaling {

/// The results of reductions, in their order.
using Answers = std::deque<std::vector<std::byte>>;

/// One may live at a time.
class AbsentRanks {
 public:
  AbsentRanks(const ProcessShape& shape, const Place& place, const Counts& block);
  AbsentRanks(const AbsentRanks&) = delete;
  AbsentRanks& operator=(const AbsentRanks&) = delete;
  ~AbsentRanks();

  /// Null if `comm` is a real communicator.
  static AbsentRanks* of(MPI_Comm comm);

  /// All the ranks.
  MPI_Comm world() const { return world_; }

  /// What the last rank brings to the reductions of the set-up that are not sums. It leaves them
  /// here, and any other rank, which may touch no side, joins them with its own.
  Answers of_last_rank;

  /// While it is set, the reductions of real numbers give these, and they steer the verdict.
  std::optional<Answers> of_a_real_solve;

  int rank(MPI_Comm comm) const;
  int size(MPI_Comm comm) const;
  int rank_in_world(int peer, MPI_Comm comm) const;
  bool have_same_ranks(MPI_Comm one, MPI_Comm other) const;

  /// Each is told of a real communicator with this process alone, which is to stand for the result.
  void duplicate(MPI_Comm comm, MPI_Comm made);
  void split(MPI_Comm comm, int colour, int key, MPI_Comm made);
  void release(MPI_Comm comm) { rows_.erase(comm); }

  void reduce(std::span<std::byte> values, int count, MPI_Datatype type, MPI_Op operation,
              MPI_Comm comm);

  /// How many rows the same point of the block of `peer` lies beyond this rank's.
  Index rows_to(int peer, MPI_Comm comm) const;

  /// What `RowSplit` hears from `peer` in the tree of ranks.
  void describe_rows(std::span<Index> heard, int peer, MPI_Comm comm) const;

 private:
  Index rows_of_a_rank(MPI_Comm comm) const;

  ProcessShape shape_;
  Place place_;
  Counts block_;
  MPI_Comm world_ = MPI_COMM_NULL;
  std::map<MPI_Comm, std::optional<Axis>> rows_;  // the axis of each, or none for all ranks
  int splits_ = 0;
};

}  // namespace linewise::scaling
