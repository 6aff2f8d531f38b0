// The commands that take a deck. Each is collective, and an InputError is about a key of the deck.
#pragma once

#include <linewise/drivers/command/actions/job.hpp>
#include <linewise/drivers/command/report/outcome.hpp>

#include <exception>

namespace linewise {

/// Plans the solve, and throws unless it fits the memory and its files can be written.
Forecast prepare(const Job& job);

ExitStatus run(const Job& job, const Console& console);

ExitStatus effective(const Job& job, const Console& console);

ExitStatus check(const Job& job, const Console& console);

ExitStatus converge(const Job& job, const Console& console);

/// Not collective. Writes the message of `failure`, and returns the status that it calls for.
ExitStatus announce(const std::exception_ptr& failure, std::ostream& err);

}  // namespace linewise
