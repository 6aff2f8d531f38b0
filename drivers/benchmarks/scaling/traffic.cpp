#include <linewise/drivers/benchmarks/scaling/traffic.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <stdexcept>
#include <utility>

namespace linewise::scaling {
namespace {

using Clock = std::chrono::steady_clock;

struct Logging {
  MPI_Comm comm;
  Log log = {};
  Round round = {};
  Clock::time_point resumed = Clock::now();
};

Traffic counted;
Logging* logging = nullptr;

// While it lives, the time is not that of the rank's work.
class Pause {
 public:
  Pause() {
    if (logging == nullptr) return;
    logging->round.seconds +=
        std::chrono::duration<double>(Clock::now() - logging->resumed).count();
  }
  Pause(const Pause&) = delete;
  Pause& operator=(const Pause&) = delete;
  ~Pause() {
    if (logging != nullptr) logging->resumed = Clock::now();
  }
};

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

Index bytes_in(Index items, MPI_Datatype type) {
  int bytes = 0;
  PMPI_Type_size(type, &bytes);
  return items * bytes;
}

std::span<std::byte> bytes_at(void* data, Index items, MPI_Datatype type) {
  return {static_cast<std::byte*>(data), static_cast<std::size_t>(bytes_in(items, type))};
}

int rank_in_log(int peer, MPI_Comm comm) {
  if (const AbsentRanks* const absent = AbsentRanks::of(comm)) {
    return absent->rank_in_world(peer, comm);
  }
  MPI_Group from = MPI_GROUP_NULL;
  MPI_Group to = MPI_GROUP_NULL;
  int rank = 0;
  PMPI_Comm_group(comm, &from);
  PMPI_Comm_group(logging->comm, &to);
  PMPI_Group_translate_ranks(from, 1, &peer, to, &rank);
  PMPI_Group_free(&from);
  PMPI_Group_free(&to);
  return rank;
}

void note_send(int count, MPI_Datatype type, int to, MPI_Comm comm) {
  if (to == MPI_PROC_NULL) return;
  ++counted.messages;
  counted.bytes += bytes_in(count, type);
  if (logging == nullptr) return;
  logging->round.sent.push_back({rank_in_log(to, comm), bytes_in(count, type)});
}

// Returns whether the message has come, from an absent rank.
bool note_receive(void* data, int count, MPI_Datatype type, int from, MPI_Comm comm) {
  const AbsentRanks* const absent = AbsentRanks::of(comm);
  if (from == MPI_PROC_NULL) return absent != nullptr;
  if (logging != nullptr) {
    logging->round.received.push_back({rank_in_log(from, comm), bytes_in(count, type)});
  }
  if (absent == nullptr) return false;
  std::ranges::fill(bytes_at(data, count, type), std::byte{});
  if (type == MPI_BYTE) {
    absent->describe_rows({static_cast<Index*>(data), count / sizeof(Index)}, from, comm);
  }
  return true;
}

void end_round(bool is_collective = false) {
  if (logging == nullptr) return;
  Round& round = logging->round;
  if (round.sent.empty() && round.received.empty() && round.reduced_bytes == 0) return;
  round.is_collective = is_collective;
  logging->log.rounds.push_back(std::exchange(round, {}));
}

Index steps_of(MPI_Comm comm) { return std::bit_width(static_cast<unsigned>(size_of(comm) - 1)); }

void count_tree(int count, MPI_Datatype type, MPI_Comm comm) {
  counted.messages += steps_of(comm);
  counted.bytes += steps_of(comm) * bytes_in(count, type);
}

void log_reduction(std::span<const std::byte> result, MPI_Datatype type, MPI_Comm comm) {
  if (logging == nullptr) return;
  if (type != MPI_INT) logging->log.real_reductions.emplace_back(result.begin(), result.end());
  if (size_of(comm) == 1) return;
  if (size_of(comm) != size_of(logging->comm)) {
    throw std::logic_error("a reduction over some of the ranks cannot be logged");
  }
  logging->round.reduced_bytes = std::ssize(result);
  end_round(true);
}

}  // namespace

Traffic busiest_in(MPI_Comm comm, const std::function<void()>& work) {
  counted = {};
  work();
  std::array<Index, 3> most{counted.messages, counted.bytes, counted.new_communicators};
  PMPI_Allreduce(MPI_IN_PLACE, most.data(), most.size(), MPI_INT64_T, MPI_MAX, comm);
  return {most[0], most[1], most[2]};
}

Log log_of(MPI_Comm comm, const std::function<void()>& work) {
  Logging own{comm};
  logging = &own;
  try {
    work();
  } catch (...) {
    logging = nullptr;
    throw;
  }
  const Pause end;
  logging = nullptr;
  own.log.rounds.push_back(own.round);
  return own.log;
}

// Each MPI names these parameters in its own way.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  const Pause pause;
  note_send(count, type, to, comm);
  if (AbsentRanks::of(comm) != nullptr) to = MPI_PROC_NULL;
  return PMPI_Isend(data, count, type, to, tag, comm, request);
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request* request) {
  const Pause pause;
  if (note_receive(data, count, type, from, comm)) from = MPI_PROC_NULL;
  return PMPI_Irecv(data, count, type, from, tag, comm, request);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  const Pause pause;
  end_round();
  return PMPI_Waitall(count, requests, statuses);
}

int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return MPI_Sendrecv(data, count, type, to, tag, nullptr, 0, type, MPI_PROC_NULL, tag, comm,
                      MPI_STATUS_IGNORE);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
             MPI_Status* status) {
  return MPI_Sendrecv(nullptr, 0, type, MPI_PROC_NULL, 0, data, count, type, from, tag, comm,
                      status);
}

int MPI_Sendrecv(const void* data, int count, MPI_Datatype type, int to, int tag, void* in,
                 int in_count, MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm,
                 MPI_Status* status) {
  const Pause pause;
  note_send(count, type, to, comm);
  if (note_receive(in, in_count, in_type, from, comm)) from = to = MPI_PROC_NULL;
  end_round();
  return PMPI_Sendrecv(data, count, type, to, tag, in, in_count, in_type, from, in_tag, comm,
                       status);
}

// The library sends the number of a row by this, and by the all-gather.
int MPI_Sendrecv_replace(void* data, int count, MPI_Datatype type, int to, int tag, int from,
                         int in_tag, MPI_Comm comm, MPI_Status* status) {
  note_send(count, type, to, comm);
  if (const AbsentRanks* const absent = AbsentRanks::of(comm)) {
    if (from != MPI_PROC_NULL) *static_cast<Index*>(data) += absent->rows_to(from, comm);
    return MPI_SUCCESS;
  }
  return PMPI_Sendrecv_replace(data, count, type, to, tag, from, in_tag, comm, status);
}

int MPI_Allgather(const void* data, int count, MPI_Datatype type, void* in, int in_count,
                  MPI_Datatype in_type, MPI_Comm comm) {
  counted.messages += steps_of(comm);
  counted.bytes += (size_of(comm) - 1) * bytes_in(in_count, in_type);
  const AbsentRanks* const absent = AbsentRanks::of(comm);
  if (absent == nullptr) return PMPI_Allgather(data, count, type, in, in_count, in_type, comm);
  for (int peer = 0; peer < size_of(comm); ++peer) {
    static_cast<Index*>(in)[peer] = *static_cast<const Index*>(data) + absent->rows_to(peer, comm);
  }
  return MPI_SUCCESS;
}

int MPI_Allreduce(const void* data, void* in, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm comm) {
  const Pause pause;
  count_tree(count, type, comm);
  const int status = PMPI_Allreduce(data, in, count, type, operation, comm);
  if (AbsentRanks* const absent = AbsentRanks::of(comm)) {
    absent->reduce(bytes_at(in, count, type), count, type, operation, comm);
  }
  log_reduction(bytes_at(in, count, type), type, comm);
  return status;
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  if (AbsentRanks::of(comm) != nullptr) return MPI_SUCCESS;  // it tells the others of an error
  count_tree(count, type, comm);
  return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Alltoallv(const void* data, const int* counts, const int* starts, MPI_Datatype type,
                  void* in, const int* in_counts, const int* in_starts, MPI_Datatype in_type,
                  MPI_Comm comm) {
  const Pause pause;
  for (int peer = 0; peer < size_of(comm); ++peer) {
    if (counts[peer] > 0) note_send(counts[peer], type, peer, comm);
    if (in_counts[peer] == 0) continue;
    note_receive(static_cast<std::byte*>(in) + bytes_in(in_starts[peer], in_type), in_counts[peer],
                 in_type, peer, comm);
  }
  end_round(true);
  if (AbsentRanks::of(comm) != nullptr) return MPI_SUCCESS;
  return PMPI_Alltoallv(data, counts, starts, type, in, in_counts, in_starts, in_type, comm);
}

int MPI_Comm_rank(MPI_Comm comm, int* rank) {
  const int status = PMPI_Comm_rank(comm, rank);
  if (const AbsentRanks* const absent = AbsentRanks::of(comm)) *rank = absent->rank(comm);
  return status;
}

int MPI_Comm_size(MPI_Comm comm, int* size) {
  const int status = PMPI_Comm_size(comm, size);
  if (const AbsentRanks* const absent = AbsentRanks::of(comm)) *size = absent->size(comm);
  return status;
}

int MPI_Comm_compare(MPI_Comm one, MPI_Comm other, int* likeness) {
  const int status = PMPI_Comm_compare(one, other, likeness);
  for (MPI_Comm comm : {one, other}) {
    const AbsentRanks* const absent = AbsentRanks::of(comm);
    if (absent != nullptr && !absent->have_same_ranks(one, other)) *likeness = MPI_UNEQUAL;
  }
  return status;
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) {
  ++counted.new_communicators;
  const int status = PMPI_Comm_dup(comm, copy);
  if (AbsentRanks* const absent = AbsentRanks::of(comm)) absent->duplicate(comm, *copy);
  return status;
}

int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* part) {
  ++counted.new_communicators;
  const int status = PMPI_Comm_split(comm, colour, key, part);
  if (AbsentRanks* const absent = AbsentRanks::of(comm)) absent->split(comm, colour, key, *part);
  return status;
}

int MPI_Comm_free(MPI_Comm* comm) {
  if (AbsentRanks* const absent = AbsentRanks::of(*comm)) absent->release(*comm);
  return PMPI_Comm_free(comm);
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

}  // namespace linewise::scaling
