// The schedule of a call at its full size, taken from the library as it runs on one process.
#pragma once

#include <linewise/drivers/benchmarks/scaling/call.hpp>
#include <linewise/drivers/benchmarks/scaling/schedule.hpp>

#include <functional>

namespace linewise::scaling {

/// Between two calls, the rest of a program empties the caches.
enum class Caches { emptied, kept };

/// Collective. The rounds of `work`, each with its median time.
std::vector<Round> timed_rounds(MPI_Comm comm, int repeats, Caches caches,
                                const std::function<void()>& work);

/// The process plays the rank that sends the most, whose messages and work stand for those of
/// all. It also plays the last rank, for the work that the sides add.
Schedule record(const Case& chosen, int repeats);

}  // namespace linewise::scaling
