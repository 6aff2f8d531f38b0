// The schedule of one W-cycle with full coarsening and point relaxation.
//
// Ranks leave the coarse levels, so no one rank can stand for all. The schedule is written out
// here, and a test holds it equal to the messages of the library.
#pragma once

#include <linewise/drivers/benchmarks/scaling/call.hpp>
#include <linewise/drivers/benchmarks/scaling/schedule.hpp>

namespace linewise::scaling {

/// The counts of cells and of ranks are powers of two. The work of each level is measured on its
/// block.
Schedule multigrid_cycle(const Case& chosen, int repeats);

}  // namespace linewise::scaling
