// MPI in a process that may not have been launched for it.
#pragma once

#include <linewise/linesolvers/communicator.hpp>

#include <optional>
#include <string>
#include <vector>

namespace linewise::python {

/// Starts MPI unless it has been started, and returns whether it did. Throws InputError if it has
/// ended.
bool start_mpi();

/// Ends MPI unless it has ended, or this is a fork of the process that started it.
void end_mpi();

/// The name and the version of the MPI library that is linked.
std::string mpi_library();

struct Ranks {
  /// Collective. Duplicates the communicator with this Fortran handle; with none, MPI_COMM_SELF.
  explicit Ranks(std::optional<MPI_Fint> handle);

  /// Collective. The bytes of each rank; none at all, and in one small message, if all are empty.
  std::vector<std::string> gather(const std::string& own) const;

  Communicator communicator;
};

}  // namespace linewise::python
