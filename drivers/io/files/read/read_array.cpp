#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/text/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <fstream>

namespace linewise {
namespace {

// A binary format is known by its first bytes, or else by its name, so that a damaged file gets
// the message of its own reader.
GridArray read_any_format(const std::filesystem::path& path, const std::string& dataset,
                          bool may_be_line) {
  const SharedBytes file = map_file(path);
  const std::string extension = lower_case(path.extension().native());
  if (file.view.starts_with("\x89HDF") || extension == ".h5" || extension == ".hdf5") {
#ifdef LINEWISE_HAS_HDF5
    return read_hdf5(path, file, dataset);
#else
    throw InputError("", without_hdf5);
#endif
  }
  if (!dataset.empty()) {
    throw InputError("", "`dataset` is for HDF5 files, and this is none; leave it out");
  }
  if (file.view.starts_with("PK\3\4") || file.view.starts_with("\x1F\x8B")) {
    throw InputError("",
                     "this is a compressed archive (.npz, .xlsx, .zip or .gz); save the array "
                     "alone, as .npy or .csv");
  }
  if (!file.view.starts_with(npy_magic) && is_tiff(path)) {
#ifdef LINEWISE_HAS_TIFF
    return read_tiff(path, file);
#else
    throw InputError("", without_tiff);
#endif
  }
  if (file.view.starts_with(npy_magic) || extension == ".npy") return read_npy(file);
  if (extension == ".vtr" || extension == ".vts") return read_vtk(file);
  return read_table(decode_text(file.view), may_be_line);
}

}  // namespace

GridArray read_array(const std::filesystem::path& path, const std::string& dataset,
                     bool may_be_line) {
  try {
    return read_any_format(path, dataset, may_be_line);
  } catch (const InputError& error) {
    const std::string line = error.subject();
    throw InputError(line.empty() ? path.string() : path.string() + ":" + line, error.reason());
  }
}

std::optional<ComplexArray> read_complex_array(const std::filesystem::path& path) {
  try {
    const SharedBytes file = map_file(path);
    if (!file.view.starts_with(npy_magic)) return std::nullopt;
    const std::vector<GridArray> parts = read_npy_parts(file);
    if (parts.size() == 1) return std::nullopt;
    return ComplexArray{parts[0], parts[1]};
  } catch (const InputError& error) {
    throw InputError(path.string(), error.reason());
  }
}

std::vector<double> read_list(const std::filesystem::path& path, const std::string& dataset) {
  const GridArray array = read_array(path, dataset);
  const Indices count = counts_of(array.shape);
  if (product(count) != std::ranges::max(array.shape)) {
    throw InputError(
        path,
        fmt::format("the array is {}; give one row or one column{}", fmt::join(array.shape, " x "),
                    count.second == 2 ? ", with decimal points and no decimal commas" : ""));
  }
  std::vector<double> list(product(count));
  array.read({{}, count}, FieldView::packed(list.data(), count));
  return list;
}

bool is_tiff(const std::filesystem::path& path) {
  using namespace std::string_view_literals;
  constexpr std::array magics{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv};
  std::string start(magics.front().size(), ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  const std::string extension = lower_case(path.extension().native());
  return std::ranges::count(magics, start) > 0 || extension == ".tif" || extension == ".tiff";
}

}  // namespace linewise
