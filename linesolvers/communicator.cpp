#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/error.hpp>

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
  if (finalized == 0) MPI_Comm_free(comm);
}

}  // namespace

Communicator::Communicator(MPI_Comm comm) {
  require_usable(comm);
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(comm, &copy);
  adopt(copy);
}

Communicator::Communicator(MPI_Comm comm, int colour, int key) {
  require_usable(comm);
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(comm, colour, key, &part);
  adopt(part);
}

void Communicator::adopt(MPI_Comm owned) {
  handle_ = std::shared_ptr<MPI_Comm>(new MPI_Comm(owned), release);
  MPI_Comm_rank(owned, &rank_);
  MPI_Comm_size(owned, &size_);
}

}  // namespace linewise
