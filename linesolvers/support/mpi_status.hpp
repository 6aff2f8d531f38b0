// The return codes of MPI. On a Communicator a failure ends the program, so only the calls on the
// caller's own communicator, whose error handler may return, need to be checked.
#pragma once

namespace linewise::detail {

/// Throws ResourceError, on this rank alone, with MPI's own words for any code but MPI_SUCCESS.
void require_mpi_success(int code);

}  // namespace linewise::detail
