// The commands that take a deck. Each is collective, and an InputError is about a key of the deck.
#pragma once

#include <linewise/drivers/command/actions/job.hpp>

namespace linewise {

ExitStatus run(const Job& job, const Console& console);

ExitStatus check(const Job& job, const Console& console);

ExitStatus converge(const Job& job, const Console& console);

}  // namespace linewise
