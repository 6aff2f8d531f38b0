// An MPI communicator of our own, so that our messages never meet the caller's.
#pragma once

#include <mpi.h>

#include <memory>

namespace linewise {

/// Copies share one handle, which the last of them frees (unless MPI has ended by then).
class Communicator {
 public:
  /// Collective. Duplicates `comm`.
  explicit Communicator(MPI_Comm comm);

  /// Collective. The ranks of `comm` that bring the same `colour`, 0 or more, ordered by `key`. If
  /// `comm` is a `handle()`, the result may share the handle of another that has the same ranks.
  Communicator(MPI_Comm comm, int colour, int key);

  MPI_Comm handle() const { return *handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

 private:
  void find_place();

  std::shared_ptr<MPI_Comm> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace linewise
