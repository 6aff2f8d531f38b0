// Files that a run writes. Every call is collective, and throws on all ranks an error whose subject
// is the path. A file is written under a temporary name and then renamed, so a failed write, which
// is a ResourceError, leaves the old file whole.
#pragma once

#include <linewise/drivers/io/files/solution.hpp>

#include <filesystem>
#include <string_view>

namespace linewise {

/// Tries whether a file can be made at `path`, and leaves nothing behind. Throws InputError for a
/// missing folder and the like, and ResourceError for a fault of the disk.
void check_output_path(MPI_Comm comm, const std::filesystem::path& path);

/// The same, and throws InputError unless this build writes the format that the extension names.
void check_solution_path(MPI_Comm comm, const std::filesystem::path& path);

/// Tries the path, and throws InputError unless it names a file that ends with .mtx.
void check_matrix_market_path(MPI_Comm comm, const std::filesystem::path& path);

/// Writes .npy, .h5, .vtr, .vts, .tif or .csv, with the same bytes on any number of ranks. An .h5
/// file also stores `deck`, as rank 0 has it.
void write_solution(const std::filesystem::path& path, const DistributedSolution& solution,
                    std::string_view deck);

/// Writes the `bytes` of rank 0: a report, say.
void write_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view bytes);

}  // namespace linewise
