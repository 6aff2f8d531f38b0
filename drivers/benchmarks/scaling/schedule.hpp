// The work and the messages of one call, written once for all the ranks of a process grid.
#pragma once

#include <linewise/framework/grid/process_grid.hpp>

#include <vector>

namespace linewise::scaling {

/// A rank's coordinates in the process grid. The first is the fastest in its number.
using Place = PerAxis<int>;

constexpr int ranks_in(const ProcessShape& shape) {
  return shape.first * shape.second * shape.third;
}
constexpr Place strides_of(const ProcessShape& shape) {
  return {1, shape.first, shape.first * shape.second};
}
constexpr Place place_of(int rank, const ProcessShape& shape) {
  return {rank % shape.first, rank / shape.first % shape.second, rank / shape.first / shape.second};
}
constexpr int rank_at(const Place& place, const ProcessShape& shape) {
  return place.first + shape.first * (place.second + shape.second * place.third);
}

/// What a rank sends to the one `offset` places on along `axis`, if there is such a rank.
struct Message {
  Axis axis = Axis::first;
  int offset = 0;
  Index bytes = 0;
  int period = 1;  ///< only those send whose coordinate is `phase`, modulo this
  int phase = 0;

  friend bool operator==(const Message&, const Message&) = default;
};

/// Some work, and then either messages that travel together or a reduction over all ranks.
struct Step {
  double seconds = 0;
  std::vector<Message> messages = {};
  Index reduced_bytes = 0;
  Place every = {1, 1, 1};  ///< only those take part whose coordinates are multiples of these

  bool involves(const Place& place) const {
    return place.first % every.first == 0 && place.second % every.second == 0 &&
           place.third % every.third == 0;
  }
};

struct Schedule {
  ProcessShape shape = {1, 1, 1};
  std::vector<Step> steps = {};

  /// Calls `visit(peer, bytes)` for each message that `rank` sends in `step`.
  template <class Visit>
  void for_each_sent(const Step& step, int rank, const Visit& visit) const {
    const Place place = place_of(rank, shape);
    if (!step.involves(place)) return;
    for (const Message& message : step.messages) {
      const int from = place[message.axis];
      const int to = from + message.offset;
      if (to < 0 || to >= shape[message.axis] || from % message.period != message.phase) continue;
      visit(rank + message.offset * strides_of(shape)[message.axis], message.bytes);
    }
  }
};

/// A message as one rank sees it.
struct Transfer {
  int peer = 0;
  Index bytes = 0;
};

/// A step as one rank sees it.
struct Round {
  double seconds = 0;
  std::vector<Transfer> sent = {};
  std::vector<Transfer> received = {};
  Index reduced_bytes = 0;
  bool is_collective = false;  ///< a reduction or an all-to-all, which every rank makes alike
};

/// The schedule in which every rank does what `rank` did, to the peers at the same offsets.
Schedule shifted_to_all(const std::vector<Round>& rounds, int rank, const ProcessShape& shape);

}  // namespace linewise::scaling
