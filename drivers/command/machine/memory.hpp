// How much memory the ranks may use, and how much they have used.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>

namespace linewise {

/// A limit that some of the processes of a node share.
struct MemoryLimit {
  double bytes = 0;
  std::string control_group = {};  ///< the folder that sets it; empty for the node's own memory
};

/// The tightest limit of this process's control groups, of version 1 or 2, and of their ancestors.
/// /proc and /sys are looked for under `root`.
std::optional<MemoryLimit> control_group_limit(const std::filesystem::path& root = "/");

/// Collective. Throws InputError about `subject`, with the estimate, unless `bytes`, dealt evenly
/// to the ranks, fit each node and each control group.
void require_memory(MPI_Comm comm, double bytes, const std::string& subject,
                    const std::optional<MemoryLimit>& group = control_group_limit());

/// Collective. The peaks of resident memory, summed over the ranks.
double peak_memory_bytes(MPI_Comm comm);

/// "1.5 GB", in powers of 1000.
std::string bytes_text(double bytes);

}  // namespace linewise
