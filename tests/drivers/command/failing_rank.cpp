// The command, but ranks 1 and 2 run out of memory at their first barrier. The others are left
// waiting in it, which is a case that only a real launch can show.
#include <linewise/drivers/command/command.hpp>

#include <iostream>
#include <new>

int MPI_Barrier(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 1 || rank == 2) throw std::bad_alloc();
  return PMPI_Barrier(comm);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const linewise::ExitStatus status =
      linewise::run_command(MPI_COMM_WORLD, {argv + 1, argv + argc}, {std::cout, std::cerr});
  MPI_Finalize();
  return static_cast<int>(status);
}
