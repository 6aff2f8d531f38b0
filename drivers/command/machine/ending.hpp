// Ends all ranks when one of them fails, wherever the others are.
#pragma once

#include <linewise/linesolvers/communicator.hpp>

#include <exception>
#include <functional>

namespace linewise {

/// Collective. Runs `work`, which may communicate, but not on `ranks`. If it throws on any rank,
/// and all ranks come out of it, all throw the same error. If some are left waiting inside it,
/// exactly one failed rank calls `last_words`, and aborts them all with the status that it returns.
void end_together(const Communicator& ranks, const std::function<void()>& work,
                  const std::function<int(const std::exception_ptr&)>& last_words);

}  // namespace linewise
