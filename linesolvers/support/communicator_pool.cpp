#include <linewise/linesolvers/support/communicator_pool.hpp>
#include <linewise/linesolvers/support/mpi_status.hpp>

#include <array>
#include <cstdlib>
#include <functional>
#include <string_view>
#include <utility>
#include <vector>

namespace linewise::detail {
namespace {

bool threads_take_turns = false;

bool calls_take_turns() {
  int level = MPI_THREAD_SINGLE;
  require_mpi_success(MPI_Query_thread(&level));
  if (level != MPI_THREAD_MULTIPLE || threads_take_turns) return true;
  const char* const promise = std::getenv("LINEWISE_SHARE_COMMUNICATORS");
  return promise != nullptr && std::string_view(promise) == "1";
}

bool mpi_has_ended() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  return finalized != 0;
}

int new_key() {
  int key = MPI_KEYVAL_INVALID;
  require_mpi_success(
      MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &key, nullptr));
  return key;
}

// Of the attribute that points to a Value. A duplicate does not inherit it.
template <class Value>
int key_for() {
  static const int key = new_key();
  return key;
}

// Null if `comm` has no such attribute.
template <class Value>
std::shared_ptr<Value> attached_to(MPI_Comm comm) {
  Value* value = nullptr;
  int found = 0;
  require_mpi_success(MPI_Comm_get_attr(comm, key_for<Value>(), &value, &found));
  return found != 0 ? value->shared_from_this() : nullptr;
}

bool have_same_ranks(MPI_Comm one, MPI_Comm other) {
  int likeness = MPI_UNEQUAL;
  MPI_Comm_compare(one, other, &likeness);
  return likeness == MPI_CONGRUENT;
}

}  // namespace

void share_communicators_between_solvers() { threads_take_turns = true; }

// It lives as long as a communicator refers to it. That of the process hangs on MPI_COMM_SELF.
class OwnedCommunicator::Pool : public std::enable_shared_from_this<Pool> {
 public:
  ~Pool() {
    if (serves_process_ && !mpi_has_ended()) MPI_Comm_delete_attr(MPI_COMM_SELF, key_for<Pool>());
  }

  static std::shared_ptr<Pool> for_a_duplicate() {
    if (!calls_take_turns()) return std::make_shared<Pool>();
    if (std::shared_ptr<Pool> found = attached_to<Pool>(MPI_COMM_SELF)) return found;
    std::shared_ptr<Pool> made = std::make_shared<Pool>();
    require_mpi_success(MPI_Comm_set_attr(MPI_COMM_SELF, key_for<Pool>(), made.get()));
    made->serves_process_ = true;
    return made;
  }

  void make_room() {
    std::erase_if(members_, std::mem_fn(&std::weak_ptr<OwnedCommunicator>::expired));
    members_.reserve(members_.size() + 1);
  }

  void add(const std::shared_ptr<OwnedCommunicator>& member) { members_.push_back(member); }

  // Null if no member passes.
  template <class Test>
  std::shared_ptr<OwnedCommunicator> newest(Test passes) const {
    for (std::size_t n = members_.size(); n-- > 0;) {
      std::shared_ptr<OwnedCommunicator> member = members_[n].lock();
      if (member && passes(*member)) return member;
    }
    return nullptr;
  }

 private:
  std::vector<std::weak_ptr<OwnedCommunicator>> members_;  // by rising serial
  bool serves_process_ = false;
};

OwnedCommunicator::OwnedCommunicator(std::shared_ptr<OwnedCommunicator> parent)
    : parent_(std::move(parent)), pool_(parent_ ? parent_->pool_ : Pool::for_a_duplicate()) {
  if (parent_) pool_->make_room();
}

OwnedCommunicator::~OwnedCommunicator() {
  if (comm_ != MPI_COMM_NULL && !mpi_has_ended()) MPI_Comm_free(&comm_);
}

std::shared_ptr<OwnedCommunicator> OwnedCommunicator::owner_of(MPI_Comm comm) {
  return attached_to<OwnedCommunicator>(comm);
}

// A new communicator inherits the caller's error handler, which may return. No rank could go on
// after a lost message, so ours end the program, and the calls on them need no checks.
std::shared_ptr<MPI_Comm> OwnedCommunicator::adopt(MPI_Comm made) {
  comm_ = made;
  require_mpi_success(MPI_Comm_set_errhandler(comm_, MPI_ERRORS_ARE_FATAL));
  MPI_Comm_set_attr(comm_, key_for<OwnedCommunicator>(), this);
  std::shared_ptr<OwnedCommunicator> owner = std::exchange(parent_, nullptr);
  if (!owner) {
    owner = shared_from_this();
  } else if (!have_same_ranks(comm_, owner->comm_)) {
    owner = join_pool();
  }
  return {owner, &owner->comm_};
}

// Ranks drop their handles at different times, so they must agree that they have found the same.
std::shared_ptr<OwnedCommunicator> OwnedCommunicator::join_pool() {
  std::shared_ptr<OwnedCommunicator> alike = pool_->newest(
      [&](const OwnedCommunicator& member) { return have_same_ranks(comm_, member.comm_); });
  const std::shared_ptr<OwnedCommunicator> last =
      pool_->newest([](const OwnedCommunicator&) { return true; });
  const std::int64_t found = alike ? alike->serial_ : 0;
  std::array<std::int64_t, 3> most{found, -found, last ? last->serial_ : 0};
  MPI_Allreduce(MPI_IN_PLACE, most.data(), 3, MPI_INT64_T, MPI_MAX, comm_);
  if (alike && most[0] == -most[1]) return alike;
  serial_ = most[2] + 1;
  pool_->add(shared_from_this());
  return shared_from_this();
}

}  // namespace linewise::detail
