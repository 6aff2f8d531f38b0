#include <linewise/drivers/command/machine/ending.hpp>
#include <linewise/linesolvers/error.hpp>

#include <chrono>
#include <thread>

namespace linewise {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

// A rank that takes longer to meet the same error costs only the clean exit, not the message.
constexpr Clock::duration wait_for_others = 2s;
constexpr Clock::duration wait_for_claims = 500ms;

bool completes_by(MPI_Request& request, Clock::time_point deadline) {
  for (int done = 0; Clock::now() < deadline; std::this_thread::sleep_for(200us)) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0) return true;
  }
  return false;
}

// Tells the ranks from `begin` to before `end` that this one will speak for the failure.
void claim(const Communicator& ranks, int begin, int end) {
  for (int rank = begin; rank < end; ++rank) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, 0, ranks.handle(), &request);
    MPI_Request_free(&request);
  }
}

bool claimed_by_another(const Communicator& ranks) {
  int found = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, 0, ranks.handle(), &found, MPI_STATUS_IGNORE);
  return found != 0;
}

// Whether `arrival` stays incomplete, and this rank is the one to speak. Of ranks that fail at the
// same time the lowest wins; of others, the first.
bool must_abort(const Communicator& ranks, MPI_Request& arrival) {
  if (completes_by(arrival, Clock::now() + wait_for_others) || claimed_by_another(ranks))
    return false;
  claim(ranks, ranks.rank() + 1, ranks.size());
  if (completes_by(arrival, Clock::now() + wait_for_claims) || claimed_by_another(ranks))
    return false;
  claim(ranks, 0, ranks.rank());
  return true;
}

}  // namespace

void end_together(const Communicator& ranks, const std::function<void()>& work,
                  const std::function<int(const std::exception_ptr&)>& last_words) {
  std::exception_ptr failure;
  try {
    work();
  } catch (...) {
    failure = std::current_exception();
  }
  MPI_Request arrival = MPI_REQUEST_NULL;
  MPI_Ibarrier(ranks.handle(), &arrival);
  if (failure && must_abort(ranks, arrival)) MPI_Abort(ranks.handle(), last_words(failure));
  MPI_Wait(&arrival, MPI_STATUS_IGNORE);
  raise_on_all_ranks(ranks.handle(), failure);
}

}  // namespace linewise
