// Counts the communicators that are alive, through MPI's profiling interface.
#pragma once

#include <mpi.h>

namespace linewise::test {

/// MPICH has 2,048, and keeps three for itself.
inline constexpr int communicators_of_mpich = 2045;

/// On this rank.
int live_communicators();

/// While it lives, MPI says that threads may call it at once, or that they may not.
class ThreadLevel {
 public:
  explicit ThreadLevel(int level);
  ThreadLevel(const ThreadLevel&) = delete;
  ThreadLevel& operator=(const ThreadLevel&) = delete;
  ~ThreadLevel();
};

/// A duplicate, as a caller would make it.
class CallersCommunicator {
 public:
  explicit CallersCommunicator(MPI_Comm comm) { MPI_Comm_dup(comm, &handle); }
  CallersCommunicator(const CallersCommunicator&) = delete;
  CallersCommunicator& operator=(const CallersCommunicator&) = delete;
  ~CallersCommunicator() { MPI_Comm_free(&handle); }

  MPI_Comm handle = MPI_COMM_NULL;
};

}  // namespace linewise::test
