#include "communicators/census.hpp"

namespace {

int alive = 0;
int thread_level = MPI_THREAD_SINGLE;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) {
  ++alive;
  return PMPI_Comm_dup(comm, copy);
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* part) {
  ++alive;
  return PMPI_Comm_split(comm, colour, key, part);
}

int MPI_Comm_free(MPI_Comm* comm) {
  --alive;
  return PMPI_Comm_free(comm);
}

int MPI_Query_thread(int* level) {
  *level = thread_level;
  return MPI_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace linewise::test {

int live_communicators() { return alive; }

ThreadLevel::ThreadLevel(int level) { thread_level = level; }
ThreadLevel::~ThreadLevel() { thread_level = MPI_THREAD_SINGLE; }

}  // namespace linewise::test
