#include <linewise/drivers/command/command.hpp>
#include <linewise/drivers/command/machine/terminal.hpp>

#include <mpi.h>

#include <csignal>
#include <iostream>

int main(int argc, char** argv) {
  // A file that passes its size limit is then a failed write, and not the end of the process.
  std::signal(SIGXFSZ, SIG_IGN);
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  const linewise::Console console{std::cout, std::cerr, linewise::errors_reach_terminal()};
  const linewise::ExitStatus status =
      linewise::run_command(MPI_COMM_WORLD, {argv + 1, argv + argc}, console);
  MPI_Finalize();
  return static_cast<int>(status);
}
