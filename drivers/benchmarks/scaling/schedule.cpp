#include <linewise/drivers/benchmarks/scaling/schedule.hpp>

#include <algorithm>
#include <stdexcept>

namespace linewise::scaling {
namespace {

Message message_between(int from, int to, Index bytes, const ProcessShape& shape) {
  for (const Axis axis : all_axes) {
    const int offset = place_of(to, shape)[axis] - place_of(from, shape)[axis];
    if (offset * strides_of(shape)[axis] == to - from) return {axis, offset, bytes};
  }
  throw std::logic_error("a message does not run along an axis of the process grid");
}

// A rank at the end of a row sends further than one in its middle.
std::vector<Message> all_to_all(Message message, const ProcessShape& shape) {
  std::vector<Message> messages;
  const int ranks = shape[message.axis];
  for (message.offset = 1 - ranks; message.offset < ranks; ++message.offset) {
    if (message.offset != 0) messages.push_back(message);
  }
  return messages;
}

}  // namespace

Schedule shifted_to_all(const std::vector<Round>& rounds, int rank, const ProcessShape& shape) {
  Schedule schedule{shape};
  for (const Round& round : rounds) {
    Step step{.seconds = round.seconds, .reduced_bytes = round.reduced_bytes};
    const auto add = [&](int from, int to, Index bytes) {
      const Message message = message_between(from, to, bytes, shape);
      if (std::ranges::count(step.messages, message) == 0) step.messages.push_back(message);
    };
    for (const auto& [peer, bytes] : round.sent) add(rank, peer, bytes);
    for (const auto& [peer, bytes] : round.received) add(peer, rank, bytes);
    if (round.is_collective && !step.messages.empty()) {
      step.messages = all_to_all(step.messages.front(), shape);
    }
    schedule.steps.push_back(std::move(step));
  }
  return schedule;
}

}  // namespace linewise::scaling
