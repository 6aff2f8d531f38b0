// The linewise command, as a function of a communicator, arguments and streams.
#pragma once

#include <mpi.h>

#include <iosfwd>
#include <string>
#include <vector>

namespace linewise {

enum class ExitStatus {
  solved = 0,
  missed = 1,  ///< the tolerance, or the reference
  bad_input = 2,
  machine_fault = 3
};

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool shows_progress = false;  ///< whether `err` is a terminal
};

/// Collective, with the same status on all ranks. `arguments` follow the program's name. Only rank
/// 0 writes to its console, unless a rank fails while the others wait for it: that rank then writes
/// the one message, and aborts them all.
ExitStatus run_command(MPI_Comm comm, const std::vector<std::string>& arguments,
                       const Console& console);

}  // namespace linewise
