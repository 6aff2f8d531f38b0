// The commands that take a deck. Each is collective, and an InputError is about a key of the deck.
#pragma once

#include <linewise/drivers/command/actions/job.hpp>
#include <linewise/drivers/command/report/outcome.hpp>

namespace linewise {

/// Plans the solve, and throws unless it fits the memory and its files can be written.
Forecast prepare(const Job& job);

ExitStatus run(const Job& job, const Console& console);

ExitStatus check(const Job& job, const Console& console);

ExitStatus converge(const Job& job, const Console& console);

}  // namespace linewise
