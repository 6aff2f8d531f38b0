#include <linewise/drivers/io/files/read/hdf5_sources.hpp>
#include <linewise/drivers/io/text/descriptor.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <functional>
#include <sstream>
#include <string>
#include <vector>

namespace linewise {
namespace {

namespace fs = std::filesystem;

// A virtual dataset may be made of others, or of itself.
constexpr int deepest_nesting = 8;

// HDF5 tells the length of a name if it is given no room.
std::string name_from(const std::function<ssize_t(char*, std::size_t)>& get) {
  std::string name(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(name.data(), name.size() + 1);
  return name;
}

// Where HDF5 looks for a source, in its order. `parent` holds the virtual dataset.
std::vector<fs::path> places_of(fs::path name, const fs::path& parent) {
  const fs::path folder = fs::absolute(parent).parent_path();
  std::vector<fs::path> places;
  if (name.is_absolute()) {
    places.push_back(name);
    name = name.filename();
  }
  const char* const setting = std::getenv("HDF5_VDS_PREFIX");
  std::istringstream prefixes(setting != nullptr ? setting : "");
  constexpr std::string_view origin = "${ORIGIN}";
  for (std::string prefix; std::getline(prefixes, prefix, ':');) {
    if (prefix.starts_with(origin)) prefix = folder.string() + prefix.substr(origin.size());
    places.push_back(prefix / name);
  }
  std::error_code unknown;
  places.insert(places.end(),
                {folder / name, name, fs::weakly_canonical(parent, unknown).parent_path() / name});
  return places;
}

Hdf5Id open_source(const std::string& name, const fs::path& parent) {
  if (name == ".") return open_for_reading(parent);
  for (const fs::path& place : places_of(name, parent)) {
    if (Hdf5Id file = open_for_reading(place); file >= 0) return file;
  }
  return Hdf5Id(-1);
}

void require_sources(hid_t dataset, int depth) {
  const Hdf5Id layout(H5Dget_create_plist(dataset));
  std::size_t count = 0;
  if (H5Pget_layout(layout) != H5D_VIRTUAL || H5Pget_virtual_count(layout, &count) < 0) return;
  if (depth == deepest_nesting) {
    throw InputError("", "the virtual dataset is made of itself, or nests too deeply; save a copy");
  }
  const fs::path parent = name_from(std::bind_front(H5Fget_name, dataset));
  const hid_t list = layout;
  for (std::size_t n = 0; n < count; ++n) {
    const std::string file_name = name_from(std::bind_front(H5Pget_virtual_filename, list, n));
    const std::string name = name_from(std::bind_front(H5Pget_virtual_dsetname, list, n));
    // A pattern takes the sources that there are, and the shape then shows what is missing.
    if ((file_name + name).find('%') != std::string::npos) continue;
    const Hdf5Id file = open_source(file_name, parent);
    const Hdf5Id source(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    if (source < 0) {
      throw InputError("", fmt::format("the dataset is virtual, and its source {} in {} cannot be "
                                       "opened; put that file beside this one",
                                       excerpt(name), excerpt(file_name)));
    }
    require_sources(source, depth + 1);
  }
}

}  // namespace

Hdf5Id open_for_reading(const fs::path& path) {
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  const Descriptor trial(path, O_RDONLY);
  if (flock(trial.get(), LOCK_SH | LOCK_NB) != 0 && errno != EWOULDBLOCK) {
    H5Pset_file_locking(access, false, true);
  }
#endif
  return Hdf5Id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
}

void require_sources(hid_t dataset) { require_sources(dataset, 0); }

}  // namespace linewise
