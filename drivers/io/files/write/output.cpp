#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/write/output.hpp>
#include <linewise/drivers/io/files/write/pieces.hpp>
#include <linewise/drivers/io/files/write/writers.hpp>
#include <linewise/drivers/io/text/text.hpp>

#include <fmt/format.h>

#include <functional>

namespace linewise {
namespace {

using Writer = std::function<void(StagedFile&, const DistributedSolution&)>;

Writer writer_for(const std::filesystem::path& path, [[maybe_unused]] std::string_view deck) {
  const std::string extension = lower_case(path.extension().native());
  if (extension == ".npy") return write_npy;
  if (extension == ".csv") return write_csv;
  if (extension == ".vtr") return write_vtr;
  if (extension == ".vts") return write_vts;
  if (extension == ".tif" || extension == ".tiff") return write_tiff;
  if (extension == ".h5" || extension == ".hdf5") {
#ifdef LINEWISE_HAS_HDF5
    return [deck](StagedFile& file, const DistributedSolution& solution) {
      write_hdf5(file, solution, deck);
    };
#else
    throw InputError(path, without_hdf5);
#endif
  }
  throw InputError(
      path, fmt::format("the extension {} names no format; use .npy, .h5, .vtr, .vts, .tif or .csv",
                        excerpt(extension)));
}

void on_rank_zero(MPI_Comm comm, const std::function<void()>& work) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  collectively(comm, [&] {
    if (rank == 0) work();
  });
}

void require_replaceable(const std::filesystem::path& path, std::string_view what = "a solution") {
  if (!is_stream(path)) return;
  throw InputError(
      path, fmt::format("this is a pipe, a device or our own output; {} needs a file", what));
}

}  // namespace

void append_values(StagedFile& file, const DistributedSolution& solution, StorageOrder order) {
  for_each_piece(solution, order, [&](const Box&, std::span<const double> values) {
    file.append(bytes_of(values));
  });
}

void check_output_path(MPI_Comm comm, const std::filesystem::path& path) {
  on_rank_zero(comm, [&] { try_path(path); });
}

void check_solution_path(MPI_Comm comm, const std::filesystem::path& path) {
  on_rank_zero(comm, [&] {
    try_path(path);
    writer_for(path, {});
    require_replaceable(path);
  });
}

void check_matrix_market_path(MPI_Comm comm, const std::filesystem::path& path) {
  on_rank_zero(comm, [&] {
    try_path(path);
    require_replaceable(path, "a matrix or a right-hand side");
    if (lower_case(path.extension().native()) == ".mtx") return;
    throw InputError(path, "the file is written as Matrix Market text; end its name with .mtx");
  });
}

void write_solution(const std::filesystem::path& path, const DistributedSolution& solution,
                    std::string_view deck) {
  const Writer write = writer_for(path, deck);
  on_rank_zero(solution.comm, [&] { require_replaceable(path); });
  StagedFile file(solution.comm, path);
  write(file, solution);
  file.commit();
}

void write_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view bytes) {
  on_rank_zero(comm, [&] {
    if (is_stream(path)) {
      write_stream(path, bytes);
      return;
    }
    StagedFile file(MPI_COMM_SELF, path);
    file.append(bytes);
    file.commit();
  });
}

}  // namespace linewise
