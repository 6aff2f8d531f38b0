// A model of a cluster, and the time that a schedule takes on it.
#pragma once

#include <linewise/drivers/benchmarks/scaling/schedule.hpp>

namespace linewise::scaling {

/// Nodes of consecutive ranks, on a switch that does not block. Units are seconds and bytes.
struct Cluster {
  int ranks_per_node = 1;
  double latency = 0;
  double bandwidth = 0;  ///< each way, of the link that a node's ranks share
  double local_latency = 0;
  double local_bandwidth = 0;  ///< at which each rank copies what others of its node send it
  double per_message = 0;      ///< of the core that sends, and of the one that receives
};

/// Until the last rank has ended, if all start together. No message overlaps any work.
double seconds_on(const Cluster& cluster, const Schedule& schedule);

}  // namespace linewise::scaling
