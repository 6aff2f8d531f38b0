#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/mpi_status.hpp>

namespace linewise {
namespace {

void require_usable(MPI_Comm comm) {
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized == 0) throw InputError("", "MPI is not running; call MPI_Init first");
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized != 0) throw InputError("", "MPI has ended; call MPI_Finalize last");
  if (comm == MPI_COMM_NULL) {
    throw InputError("", "the communicator is MPI_COMM_NULL; call from its member ranks only");
  }
}

void release(MPI_Comm* comm) {
  const std::unique_ptr<MPI_Comm> storage(comm);
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized == 0 && *comm != MPI_COMM_NULL) MPI_Comm_free(comm);
}

// Collective. It comes before the communicator, so that no rank is left without one of its own.
std::shared_ptr<MPI_Comm> room_for_handle(MPI_Comm parent) {
  require_usable(parent);
  std::shared_ptr<MPI_Comm> handle;
  collectively(parent, [&] { handle.reset(new MPI_Comm(MPI_COMM_NULL), release); });
  return handle;
}

// A new communicator inherits the caller's error handler, which may return. No rank could go on
// after a lost message, so ours end the program, and the calls on them need no checks.
template <class Make>
MPI_Comm derived(Make make) {
  MPI_Comm made = MPI_COMM_NULL;
  detail::require_mpi_success(make(&made));
  detail::require_mpi_success(MPI_Comm_set_errhandler(made, MPI_ERRORS_ARE_FATAL));
  return made;
}

}  // namespace

Communicator::Communicator(MPI_Comm comm) : handle_(room_for_handle(comm)) {
  *handle_ = derived([&](MPI_Comm* made) { return MPI_Comm_dup(comm, made); });
  find_place();
}

Communicator::Communicator(MPI_Comm comm, int colour, int key) : handle_(room_for_handle(comm)) {
  *handle_ = derived([&](MPI_Comm* made) { return MPI_Comm_split(comm, colour, key, made); });
  find_place();
}

void Communicator::find_place() {
  MPI_Comm_rank(handle(), &rank_);
  MPI_Comm_size(handle(), &size_);
}

}  // namespace linewise
