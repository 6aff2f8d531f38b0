#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/communicator_pool.hpp>
#include <linewise/linesolvers/support/mpi_status.hpp>

namespace linewise {
namespace {

using detail::OwnedCommunicator;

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

enum class Making { duplicate, split };

// Collective. It comes before the communicator, so that no rank is left without one of its own.
std::shared_ptr<OwnedCommunicator> new_owner(MPI_Comm comm, Making making) {
  require_usable(comm);
  std::shared_ptr<OwnedCommunicator> owner;
  collectively(comm, [&] {
    const std::shared_ptr<OwnedCommunicator> parent = OwnedCommunicator::owner_of(comm);
    owner = std::make_shared<OwnedCommunicator>(making == Making::split ? parent : nullptr);
  });
  return owner;
}

}  // namespace

Communicator::Communicator(MPI_Comm comm) {
  const std::shared_ptr<OwnedCommunicator> owner = new_owner(comm, Making::duplicate);
  MPI_Comm made = MPI_COMM_NULL;
  detail::require_mpi_success(MPI_Comm_dup(comm, &made));
  handle_ = owner->adopt(made);
  find_place();
}

Communicator::Communicator(MPI_Comm comm, int colour, int key) {
  const std::shared_ptr<OwnedCommunicator> owner = new_owner(comm, Making::split);
  MPI_Comm made = MPI_COMM_NULL;
  detail::require_mpi_success(MPI_Comm_split(comm, colour, key, &made));
  handle_ = owner->adopt(made);
  find_place();
}

void Communicator::find_place() {
  MPI_Comm_rank(handle(), &rank_);
  MPI_Comm_size(handle(), &size_);
}

}  // namespace linewise
