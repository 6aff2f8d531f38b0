// MPI has few communicators, about 2,000 in MPICH, so those with the same ranks share one.
//
// That is safe while calls take turns, since each call is collective and finishes its messages.
// Where threads may call MPI at once, a pool holds only what was split from one duplicate, and so
// serves one solver. Otherwise one pool serves the process. A duplicate itself is in no pool.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <memory>

namespace linewise::detail {

/// Lets one pool serve the process at any thread level, for a caller whose threads take turns.
/// Call it before they start. LINEWISE_SHARE_COMMUNICATORS=1 does the same for a user.
void share_communicators_between_solvers();

/// Owns a communicator, and is found from it.
class OwnedCommunicator : public std::enable_shared_from_this<OwnedCommunicator> {
 public:
  /// Takes all the memory that is needed later. It joins the pool of `parent`, if there is one.
  explicit OwnedCommunicator(std::shared_ptr<OwnedCommunicator> parent);
  OwnedCommunicator(const OwnedCommunicator&) = delete;
  OwnedCommunicator& operator=(const OwnedCommunicator&) = delete;
  ~OwnedCommunicator();

  /// Null if `comm` is not one of ours.
  static std::shared_ptr<OwnedCommunicator> owner_of(MPI_Comm comm);

  /// Collective. Takes over a new communicator. Returns its handle, or else that of the parent or
  /// of a member of the pool with the same ranks in the same order.
  std::shared_ptr<MPI_Comm> adopt(MPI_Comm made);

 private:
  class Pool;

  std::shared_ptr<OwnedCommunicator> join_pool();

  std::shared_ptr<OwnedCommunicator> parent_;  // until `adopt`
  std::shared_ptr<Pool> pool_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  std::int64_t serial_ = 0;  // the same on all ranks, and higher than any in their pools before
};

}  // namespace linewise::detail
