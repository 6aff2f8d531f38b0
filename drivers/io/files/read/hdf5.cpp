// Each rank opens an HDF5 file for itself. A plain dataset is then read where it lies, as a .npy
// array is; a chunked or compressed one goes through the library.
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/hdf5_id.hpp>
#include <linewise/drivers/io/files/read/hdf5_sources.hpp>
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/text/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>

namespace linewise {
namespace {

// The paths of the datasets under `group`. The limits end the walk in a huge file, or in a cycle.
void list_datasets(hid_t group, const std::string& prefix, int depth, int& visits_left,
                   std::vector<std::string>& names) {
  H5G_info_t info{};
  if (depth > 8 || H5Gget_info(group, &info) < 0) return;
  for (hsize_t link = 0; link < info.nlinks && visits_left-- > 0; ++link) {
    std::array<char, 256> name{};
    H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, link, name.data(), name.size(),
                       H5P_DEFAULT);
    const Hdf5Id object(H5Oopen(group, name.data(), H5P_DEFAULT));
    const H5I_type_t type = H5Iget_type(object);
    if (type == H5I_DATASET) names.push_back(prefix + name.data());
    if (type == H5I_GROUP)
      list_datasets(object, prefix + name.data() + "/", depth + 1, visits_left, names);
  }
}

// Checks the format of a file that we wrote.
bool written_by_us(hid_t file) {
  const Hdf5Id attribute(H5Aopen(file, format_version_name, H5P_DEFAULT));
  long long version = 0;
  if (H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(attribute))) != 1 ||
      H5Aread(attribute, H5T_NATIVE_LLONG, &version) < 0) {
    return false;
  }
  require_known_format(version);
  return true;
}

Hdf5Id open_dataset(hid_t file, std::string name) {
  // Room for the chunks that one line of a large array crosses; each is then inflated once.
  const Hdf5Id access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(access, 10007, std::size_t{256} << 20, 0);
  if (written_by_us(file) && name.empty()) name = solution_name;
  if (Hdf5Id named(H5Dopen2(file, name.c_str(), access)); named >= 0) return named;

  constexpr int most_visits = 1000;
  int visits_left = most_visits;
  std::vector<std::string> names;
  list_datasets(file, "", 0, visits_left, names);
  if (names.empty()) throw InputError("", "the file holds no dataset; it should hold an array");
  if (name.empty() && names.size() == 1 && visits_left > 0) {
    return Hdf5Id(H5Dopen2(file, names.front().c_str(), access));
  }
  constexpr std::size_t most_listed = 12;
  const char* more = names.size() > most_listed ? ", ..." : "";
  names.resize(std::min(names.size(), most_listed));
  std::ranges::transform(names, names.begin(), excerpt);
  throw InputError("", fmt::format("{}; set `dataset:` to one of {}{}",
                                   name.empty() ? "the file holds several datasets"
                                                : "there is no dataset " + excerpt(name),
                                   fmt::join(names, ", "), more));
}

std::vector<Index> shape_of(hid_t dataset) {
  std::array<hsize_t, H5S_MAX_RANK> counts{};
  const int dimensions =
      H5Sget_simple_extent_dims(Hdf5Id(H5Dget_space(dataset)), counts.data(), nullptr);
  if (dimensions < 0) throw InputError("", "the dataset is damaged; write the file again");
  return {counts.begin(), counts.begin() + dimensions};
}

std::optional<NumberType> plain_type(hid_t type) {
  const std::array<hid_t, 4> reals{H5T_IEEE_F64LE, H5T_IEEE_F64BE, H5T_IEEE_F32LE, H5T_IEEE_F32BE};
  NumberType plain{
      .bytes = static_cast<Index>(H5Tget_size(type)),
      .endian = H5Tget_order(type) == H5T_ORDER_BE ? std::endian::big : std::endian::little};
  if (std::ranges::any_of(reals, [type](hid_t real) { return H5Tequal(type, real) > 0; }))
    return plain;
  plain.kind =
      H5Tget_sign(type) == H5T_SGN_NONE ? NumberKind::unsigned_integer : NumberKind::signed_integer;
  const bool whole_bytes = H5Tget_precision(type) == 8 * H5Tget_size(type);
  if (H5Tget_class(type) == H5T_INTEGER && whole_bytes && can_convert(plain)) return plain;
  return std::nullopt;
}

// False for a dataset that an external link has found in another file.
bool lies_in(hid_t dataset, const std::filesystem::path& path) {
  std::string name(path.native().size() + 1, '\0');
  return H5Fget_name(dataset, name.data(), name.size()) == std::ssize(path.native()) &&
         name.starts_with(path.native());
}

struct SlabReader {
  std::filesystem::path path;
  std::shared_ptr<const Hdf5Id> dataset;  // which keeps its file open

  void operator()(const Box& box, FieldView values) const {
    if (box.size() == 0) return;
    const Hdf5Id in_file(H5Dget_space(*dataset));
    const Hdf5Id in_memory = select_box(in_file, box);
    std::vector<double> numbers(box.size());
    if (H5Dread(*dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, numbers.data()) < 0) {
      throw InputError(path,
                       "the dataset is damaged, or needs a filter that this HDF5 lacks; save it "
                       "again with gzip or no compression");
    }
    copy({numbers.data(), box.count, strides_of(box.count, StorageOrder::c)}, values);
  }
};

}  // namespace

GridArray read_hdf5(const std::filesystem::path& path, const SharedBytes& file,
                    const std::string& dataset) {
  silence_hdf5();
  const Hdf5Id opened = open_for_reading(path);
  if (opened < 0) {
    throw InputError("",
                     "HDF5 cannot open the file: it is truncated, of another format, or open for "
                     "writing in another program");
  }
  Hdf5Id data = open_dataset(opened, dataset);
  const std::vector<Index> shape = shape_of(data);
  const Hdf5Id type(H5Dget_type(data));
  if (H5Tget_class(type) != H5T_FLOAT && H5Tget_class(type) != H5T_INTEGER) {
    throw InputError(
        "", "the dataset does not hold real numbers; save it as float64, float32 or integers");
  }
  require_array_shape(shape);
  require_sources(data);

  const std::optional<NumberType> plain = plain_type(type);
  const haddr_t offset = H5Dget_offset(data);  // beyond any file unless the data are contiguous
  const hsize_t bytes = H5Dget_storage_size(data);
  if (plain && offset < file.view.size() && bytes > 0 && lies_in(data, path)) {
    return stored_array({file.owner, file.view.substr(offset, bytes)}, *plain, shape,
                        StorageOrder::c);
  }
  return {shape, SlabReader{path, std::make_shared<Hdf5Id>(std::move(data))}};
}

}  // namespace linewise
