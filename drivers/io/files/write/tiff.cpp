// A TIFF stack of reals: the directories of all pages, and then their pixels, one strip a
// page. So the pixels lie as in a plain array and the ranks write them side by side, which libtiff,
// a serial writer, would not allow.
#include <linewise/drivers/io/files/write/pieces.hpp>
#include <linewise/drivers/io/files/write/writers.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/error.hpp>

#include <bit>
#include <cstdint>

namespace linewise {
namespace {

// The numbers that TIFF 6.0 and BigTIFF give to types and tags.
enum class Type : std::uint16_t { short_integer = 3, long_integer = 4, long8_integer = 16 };

enum class Tag : std::uint16_t {
  image_width = 256,
  image_length = 257,
  bits_per_sample = 258,
  compression = 259,
  photometric_interpretation = 262,
  strip_offsets = 273,
  samples_per_pixel = 277,
  rows_per_strip = 278,
  strip_byte_counts = 279,
  sample_format = 339
};

constexpr Index tags_per_page = 10;
constexpr Index no_compression = 1;
constexpr Index black_is_zero = 1;
constexpr Index ieee_real = 3;

// Offsets and counts have 4 bytes in classic TIFF, and 8 in BigTIFF.
template <class Offset>
class Header {
 public:
  static constexpr bool big = sizeof(Offset) == 8;
  using TagCount = std::conditional_t<big, std::uint64_t, std::uint16_t>;
  static constexpr Index first_directory = 2 * sizeof(Offset);
  static constexpr Index directory_bytes =
      sizeof(TagCount) + tags_per_page * (4 + 2 * sizeof(Offset)) + sizeof(Offset);

  // Rounded up, so that the pixels are aligned.
  static Index size(Index pages) { return (first_directory + pages * directory_bytes + 7) / 8 * 8; }

  Header(const Indices& shape, Index pixel_bytes)
      : bytes_(std::endian::native == std::endian::little ? "II" : "MM") {
    add<std::uint16_t>(big ? 43 : 42);
    if (big) {
      add<std::uint16_t>(sizeof(Offset));
      add<std::uint16_t>(0);
    }
    for (Index page = 0; page < shape.third; ++page) {
      add<Offset>(first_directory + page * directory_bytes);
      add_directory(shape, pixel_bytes, page);
    }
    add<Offset>(0);
    bytes_.resize(size(shape.third));
  }

  const std::string& bytes() const { return bytes_; }

 private:
  void add_directory(const Indices& shape, Index pixel_bytes, Index page) {
    const Index page_bytes = shape.first * shape.second * pixel_bytes;
    add<TagCount>(tags_per_page);
    add_tag<std::uint32_t>(Tag::image_width, shape.first);
    add_tag<std::uint32_t>(Tag::image_length, shape.second);
    add_tag<std::uint16_t>(Tag::bits_per_sample, 8 * pixel_bytes);
    add_tag<std::uint16_t>(Tag::compression, no_compression);
    add_tag<std::uint16_t>(Tag::photometric_interpretation, black_is_zero);
    add_tag<Offset>(Tag::strip_offsets, size(shape.third) + page * page_bytes);
    add_tag<std::uint16_t>(Tag::samples_per_pixel, 1);
    add_tag<std::uint32_t>(Tag::rows_per_strip, shape.second);
    add_tag<Offset>(Tag::strip_byte_counts, page_bytes);
    add_tag<std::uint16_t>(Tag::sample_format, ieee_real);
  }

  template <class Number>
  void add_tag(Tag tag, Index value) {
    add<Tag>(tag);
    add<Type>(sizeof(Number) == 2   ? Type::short_integer
              : sizeof(Number) == 4 ? Type::long_integer
                                    : Type::long8_integer);
    add<Offset>(1);
    add<Number>(value);
    bytes_.append(sizeof(Offset) - sizeof(Number), '\0');
  }

  template <class Number>
  void add(auto value) {
    const Number number = static_cast<Number>(value);
    bytes_ += bytes_of(std::span<const Number>(&number, 1));
  }

  std::string bytes_;
};

}  // namespace

std::string tiff_header(const Indices& shape, Index pixel_bytes) {
  using Classic = Header<std::uint32_t>;
  const bool fits = Classic::size(shape.third) + product(shape) * pixel_bytes <= UINT32_MAX;
  return fits ? Classic(shape, pixel_bytes).bytes()
              : Header<std::uint64_t>(shape, pixel_bytes).bytes();
}

void write_tiff(StagedFile& file, const DistributedSolution& solution) {
  const Indices shape = solution.shape();
  if (shape.first > UINT32_MAX || shape.second > UINT32_MAX) {
    throw InputError(file.path(), "TIFF counts up to 2^32 points along an axis; use .npy or .h5");
  }
  const bool single = lower_case(file.path().stem().extension().native()) == ".f32";
  file.append_once(tiff_header(shape, single ? sizeof(float) : sizeof(double)));
  if (!single) return append_values(file, solution, StorageOrder::fortran);
  std::vector<float> rounded;
  for_each_piece(solution, StorageOrder::fortran, [&](const Box&, std::span<const double> values) {
    collectively(solution.comm, [&] { rounded.assign(values.begin(), values.end()); });
    file.append(bytes_of<float>(rounded));
  });
}

}  // namespace linewise
