// A file that all ranks write under a temporary name, and that takes its own name once it is whole.
#pragma once

#include <linewise/drivers/io/files/write/page_writers.hpp>
#include <linewise/drivers/io/text/descriptor.hpp>
#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/index.hpp>

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace linewise {

/// Every call is collective, and throws ResourceError on all ranks.
class StagedFile {
 public:
  /// If `path` is a symbolic link, the file that it leads to is the one replaced.
  StagedFile(MPI_Comm comm, std::filesystem::path path);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  /// Removes the temporary file, unless it was committed.
  ~StagedFile();

  /// Adds the bytes of all ranks to the file, in rank order.
  void append(std::string_view bytes);
  /// Adds the bytes of rank 0.
  void append_once(std::string_view bytes) { append(rank_ == 0 ? bytes : std::string_view()); }

  /// Fails unless the disk has room for `bytes`. The file stays empty.
  void require_room(Index bytes);

  /// Waits for the disk, then gives the file its name.
  void commit();

  const std::filesystem::path& path() const { return path_; }
  /// For a library that opens the file itself.
  const std::filesystem::path& temporary_path() const { return temporary_; }

 private:
  void create();
  int descriptor();
  void pass_heads(std::string_view bytes);

  Communicator ranks_;
  MPI_Comm comm_;
  int rank_;
  std::filesystem::path path_;
  std::filesystem::path temporary_;
  std::optional<Descriptor> file_;
  PageWriters pages_;
  std::vector<Index> counts_;  // these two have an entry for each rank
  std::vector<Addition> additions_;
  std::string heads_;  // what the others have added to the pages of this rank
};

/// Whether `path` cannot be replaced, only written to: a device, a pipe, or our own output.
bool is_stream(const std::filesystem::path& path);

/// Writes to such a path, from this rank alone. Throws ResourceError.
void write_stream(const std::filesystem::path& path, std::string_view bytes);

/// Throws, on this rank alone, unless `path` can be written. Leaves nothing behind.
void try_path(const std::filesystem::path& path);

}  // namespace linewise
