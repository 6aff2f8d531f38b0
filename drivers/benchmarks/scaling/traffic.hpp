// What this rank sends, seen through MPI's profiling interface. Linking it is all that it takes.
#pragma once

#include <linewise/drivers/benchmarks/scaling/absent_ranks.hpp>

#include <mpi.h>

#include <functional>

namespace linewise::scaling {

/// A reduction, a scan or a broadcast on p ranks counts as ceil(log2 p) messages of its data, an
/// all-gather as that many with everybody's data, and an all-to-all as its parts that are not
/// empty.
struct Traffic {
  Index messages = 0;
  Index bytes = 0;
  Index new_communicators = 0;
};

/// Collective on `comm`. The most of each count that `work` makes on any rank.
Traffic busiest_in(MPI_Comm comm, const std::function<void()>& work);

/// What one rank did in a call.
struct Log {
  std::vector<Round> rounds;  ///< the last has no messages; their seconds are those outside MPI
  Answers real_reductions;
};

/// The peers are named by their ranks in `comm`. Of the collectives, `work` may use reductions over
/// all of `comm`, and all-to-alls.
Log log_of(MPI_Comm comm, const std::function<void()>& work);

}  // namespace linewise::scaling
