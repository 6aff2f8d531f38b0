// Parallel HDF5. All ranks create each object together, and each writes its own pieces. The root
// holds `solution`, `deck`, and the coordinates under the names of the axes.
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/hdf5_id.hpp>
#include <linewise/drivers/io/files/write/pieces.hpp>
#include <linewise/drivers/io/files/write/writers.hpp>
#include <linewise/drivers/version.hpp>

#include <algorithm>

namespace linewise {
namespace {

// Parallel HDF5 cannot write strings of variable length.
Hdf5Id string_type(std::size_t length) {
  Hdf5Id type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, std::max<std::size_t>(length, 1));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

// Without the times that HDF5 would store, equal solutions give equal files.
Hdf5Id timeless(hid_t property_class) {
  Hdf5Id properties(H5Pcreate(property_class));
  H5Pset_obj_track_times(properties, false);
  return properties;
}

// ROMIO takes what stands before a colon for the name of a file system. The name of a staged file
// has none, and Linux has another path to a folder that is open.
std::filesystem::path without_colon(const std::filesystem::path& path, const Descriptor& folder) {
  if (path.native().find(':') == std::string::npos) return path;
  const std::filesystem::path alias =
      std::filesystem::path("/proc/self/fd") / std::to_string(folder.get()) / path.filename();
  std::error_code absent;
  return std::filesystem::exists(alias, absent) ? alias : path;
}

Hdf5Id create_file(MPI_Comm comm, const std::filesystem::path& path) {
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
  return Hdf5Id(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), access));
}

// A rank on which a call fails carries on, so that none is left waiting; `close` reports it.
class Hdf5File {
 public:
  Hdf5File(MPI_Comm comm, const StagedFile& staged)
      : comm_(comm),
        path_(staged.path()),
        folder_(staged.temporary_path().parent_path() / ".", O_RDONLY),
        file_(create_file(comm, without_colon(staged.temporary_path(), folder_))) {
    MPI_Comm_rank(comm, &rank_);
    raise_unless(file_ >= 0);
  }

  void add_attribute(const char* name, hid_t type, const void* value) {
    const Hdf5Id attribute(
        H5Acreate2(file_, name, type, Hdf5Id(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
    note(H5Awrite(attribute, type, value));
  }

  void add_attribute(const char* name, const std::string& text) {
    add_attribute(name, string_type(text.size()), text.c_str());
  }

  // Stores the text of rank 0. It is a dataset because an attribute holds 64 kB at most.
  void add_text(const char* name, const std::string& text) {
    Index length = std::ssize(text);
    MPI_Bcast(&length, 1, MPI_INT64_T, 0, comm_);
    const Hdf5Id type = string_type(length);
    const Hdf5Id dataset = create_dataset(name, type, Hdf5Id(H5Screate(H5S_SCALAR)));
    if (rank_ == 0) note(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.c_str()));
  }

  void add_list(const std::string& name, Index count, const std::function<double(Index)>& entry) {
    std::vector<double> list;
    collectively(comm_, [&] {
      for (Index i = 0; rank_ == 0 && i < count; ++i) list.push_back(entry(i));
    });
    const Hdf5Id dataset = create_array(name.c_str(), 1, {count, 1, 1});
    write_box(dataset, {{}, {std::ssize(list), 1, 1}}, list);
  }

  void add_solution(const DistributedSolution& solution) {
    const Hdf5Id dataset = create_array(solution_name, solution.dimensions(), solution.shape());
    for_each_piece(solution, StorageOrder::c,
                   [&](const Box& piece, std::span<const double> values) {
                     write_box(dataset, piece, values);
                   });
  }

  void close() {
    note(H5Fflush(file_, H5F_SCOPE_GLOBAL));
    const bool closed = file_.close();
    raise_unless(closed && !failed_);
  }

 private:
  Hdf5Id create_dataset(const char* name, hid_t type, hid_t space) {
    const Hdf5Id properties = timeless(H5P_DATASET_CREATE);
    H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER);
    return Hdf5Id(H5Dcreate2(file_, name, type, space, H5P_DEFAULT, properties, H5P_DEFAULT));
  }

  Hdf5Id create_array(const char* name, int dimensions, const Indices& shape) {
    return create_dataset(name, H5T_IEEE_F64LE,
                          Hdf5Id(H5Screate_simple(dimensions, hdf5_sizes(shape).data(), nullptr)));
  }

  void write_box(hid_t dataset, const Box& box, std::span<const double> values) {
    if (values.empty() || failed_) return;
    const Hdf5Id in_file(H5Dget_space(dataset));
    const Hdf5Id in_memory = select_box(in_file, box);
    note(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values.data()));
  }

  void note(herr_t status) { failed_ = failed_ || status < 0; }

  void raise_unless(bool succeeded) const {
    collectively(comm_, [&] {
      if (!succeeded)
        throw ResourceError(
            path_,
            "HDF5 cannot write the file; check that the disk has room, and that all ranks see it");
    });
  }

  MPI_Comm comm_;
  int rank_ = 0;
  std::filesystem::path path_;
  Descriptor folder_;
  Hdf5Id file_;
  bool failed_ = false;
};

void add_grid(Hdf5File& file, const Grid& grid) {
  std::string axes;
  for (const Axis axis : axes_of(grid.dimensions())) {
    if (!axes.empty()) axes += ' ';
    axes += grid.name(axis);
    file.add_list(grid.name(axis), grid.points()[axis],
                  [&](Index i) { return grid.coordinate(axis, i); });
    if (grid.layout() == Layout::cell) {
      file.add_list(grid.name(axis) + "_lines", grid.cells()[axis] + 1,
                    [&](Index i) { return grid.line(axis, i); });
    }
  }
  file.add_attribute("axes", axes);
  file.add_attribute("layout", grid.layout() == Layout::cell ? "cell" : "vertex");
}

// A bound on the size of the file.
Index bytes_for(const DistributedSolution& solution, std::string_view deck) {
  constexpr Index metadata = 16384;
  const Indices shape = solution.shape();
  const Index coordinates =
      solution.grid() != nullptr ? 2 * (shape.first + shape.second + shape.third) : 0;
  return (product(shape) + coordinates) * Index{sizeof(double)} + std::ssize(deck) + metadata;
}

}  // namespace

void write_hdf5(StagedFile& file, const DistributedSolution& solution, std::string_view deck) {
  // HDF5 does not recover from a failure to close a file, so a full disk must show beforehand.
  file.require_room(bytes_for(solution, deck));
  silence_hdf5();
  Hdf5File hdf5(solution.comm, file);
  hdf5.add_attribute(format_version_name, H5T_NATIVE_INT, &format_version);
  hdf5.add_attribute("linewise_version", std::string(version()));
  if (solution.grid() != nullptr) add_grid(hdf5, *solution.grid());
  hdf5.add_text("deck", std::string(deck));
  hdf5.add_solution(solution);
  hdf5.close();
}

}  // namespace linewise
