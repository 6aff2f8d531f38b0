// A folder for the files of one test.
#pragma once

#include <mpi.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>

namespace linewise::test {

/// Collective. The ranks share it, and it is removed with all that it holds.
class Scratch {
 public:
  explicit Scratch(MPI_Comm comm = MPI_COMM_SELF) : comm_(comm) {
    MPI_Comm_rank(comm, &rank_);
    std::string name = std::filesystem::temp_directory_path() / "linewise-XXXXXX";
    if (rank_ == 0 && mkdtemp(name.data()) == nullptr)
      throw std::runtime_error("no scratch folder");
    MPI_Bcast(name.data(), static_cast<int>(name.size()), MPI_CHAR, 0, comm);
    folder_ = name;
  }
  Scratch(const Scratch&) = delete;
  ~Scratch() {
    MPI_Barrier(comm_);
    if (rank_ == 0) std::filesystem::remove_all(folder_);
  }

  std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }

  std::filesystem::path with(const std::string& name, const std::string& bytes) const {
    if (rank_ == 0) std::ofstream(folder_ / name, std::ios::binary) << bytes;
    MPI_Barrier(comm_);
    return folder_ / name;
  }

  std::ptrdiff_t file_count() const {
    MPI_Barrier(comm_);
    const std::ptrdiff_t count = std::distance(std::filesystem::directory_iterator(folder_), {});
    MPI_Barrier(comm_);
    return count;
  }

 private:
  MPI_Comm comm_;
  int rank_ = 0;
  std::filesystem::path folder_;
};

inline std::string bytes_in(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace linewise::test
