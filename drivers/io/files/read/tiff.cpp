// A TIFF stack as the array [column, row, page]. A strip or a tile is decoded when it is first
// asked for, and kept in the fewest bytes that hold a pixel. One that needs no decoding is read in
// place.
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/files/read/tiff_stack.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cstring>

namespace linewise {
namespace {

using Bytes = std::unique_ptr<char[]>;  // NOLINT(modernize-avoid-c-arrays): left unfilled

Bytes unfilled(Index count) { return Bytes(new char[count]); }

// Pixel `column` of a row of integers. Their bits follow one another, the highest first, but
// libtiff turns the three bytes of a 24-bit pixel into this machine's order.
std::uint64_t packed_pixel(const char* row, Index column, const TiffImage& image) {
  std::uint64_t value = 0;
  for (Index bit = column * image.bits, left = image.bits; left > 0;) {
    const Index after = std::max<Index>(8 - bit % 8 - left, 0);
    const Index taken = 8 - bit % 8 - after;
    value =
        value << taken | (static_cast<unsigned char>(row[bit / 8]) >> after & ((1U << taken) - 1));
    bit += taken;
    left -= taken;
  }
  if (image.bits == 24 && std::endian::native == std::endian::little)
    value = value >> 16 | (value & 0xFF00) | (value & 0xFF) << 16;
  const std::uint64_t sign = std::uint64_t{1} << (image.bits - 1);
  return image.kind == NumberKind::signed_integer ? (value ^ sign) - sign : value;
}

class Pixels {
 public:
  Pixels(std::filesystem::path path, const SharedBytes& bytes)
      : path_(std::move(path)),
        file_(bytes),
        stack_(survey_stack(file_)),
        stored_{stack_.image.kind, std::bit_ceil(static_cast<unsigned>(stack_.image.bits + 7) / 8),
                TIFFIsBigEndian(file_.get()) != 0 ? std::endian::big : std::endian::little},
        convert_(converter_for(stored_)),
        decoded_(stack_.pages.size()) {}

  const TiffStack& stack() const { return stack_; }
  const NumberType& stored_type() const { return stored_; }

  void read(const Box& box, FieldView values) {
    if (box.size() == 0) return;
    assert(box.end(Axis::first) <= stack_.image.columns &&
           box.end(Axis::second) <= stack_.image.rows &&
           box.end(Axis::third) <= std::ssize(stack_.pages));
    for (Index k = 0; k < box.count.third; ++k) {
      const Index number = box.begin.third + k;
      const TiffPage& page = stack_.pages[number];
      const bool swapped = !page.offsets.empty() && stored_.endian != std::endian::native;
      const Index pitch = page.chunk_columns * stored_.bytes;
      for (Index j = 0, rows = 0; j < box.count.second; j += rows) {
        const auto [down, row] = std::div(box.begin.second + j, page.chunk_rows);
        rows = std::min(page.chunk_rows - row, box.count.second - j);
        for (Index i = 0, columns = 0; i < box.count.first; i += columns) {
          const auto [across, column] = std::div(box.begin.first + i, page.chunk_columns);
          columns = std::min(page.chunk_columns - column, box.count.first - i);
          const char* corner = chunk(number, down * page.chunks_across + across) + row * pitch +
                               column * stored_.bytes;
          for (Index r = 0; r < rows; ++r) {
            convert_(corner + r * pitch, {columns, stored_.bytes}, swapped, &values(i, j + r, k),
                     values.stride.first);
          }
        }
      }
    }
  }

 private:
  const char* chunk(Index page_number, Index number) {
    const TiffPage& page = stack_.pages[page_number];
    if (!page.offsets.empty()) return file_.bytes().data() + page.offsets[number];
    std::vector<Bytes>& chunks = decoded_[page_number];
    if (chunks.empty()) chunks.resize(page.chunks);
    try {
      if (!chunks[number]) chunks[number] = decode(page_number, number);
    } catch (const InputError& error) {
      throw InputError(path_, error.reason());
    }
    return chunks[number].get();
  }

  Bytes decode(Index page_number, Index number) {
    const TiffPage& page = stack_.pages[page_number];
    const Index rows = page.rows_in(number, stack_.image);
    const Index size = rows * page.row_bytes;
    Bytes bytes = unfilled(size);
    file_.go_to(page.directory);
    if ((page.tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(file_.get(), number, bytes.get(),
                                                                  size) != size) {
      file_.refuse_as_damaged(fmt::format("page {} cannot be decoded", page_number + 1));
    }
    if (stack_.image.bits == 8 * stored_.bytes) return bytes;
    return widened(bytes.get(), page, rows);
  }

  // From pixels of 1, 4 or 12 bits, say, to whole integers.
  Bytes widened(const char* packed, const TiffPage& page, Index rows) const {
    Bytes whole = unfilled(rows * page.chunk_columns * stored_.bytes);
    const Index low_bytes = std::endian::native == std::endian::little ? 0 : 8 - stored_.bytes;
    char* to = whole.get();
    for (Index row = 0; row < rows; ++row) {
      for (Index column = 0; column < page.chunk_columns; ++column) {
        const std::array<char, 8> value = std::bit_cast<std::array<char, 8>>(
            packed_pixel(packed + row * page.row_bytes, column, stack_.image));
        for (Index byte = 0; byte < stored_.bytes; ++byte) *to++ = value[low_bytes + byte];
      }
    }
    return whole;
  }

  std::filesystem::path path_;
  TiffFile file_;
  TiffStack stack_;
  NumberType stored_;  // with the byte order of the file; decoded chunks have the machine's
  Converter convert_;
  std::vector<std::vector<Bytes>> decoded_;  // by page and chunk
};

}  // namespace

GridArray read_tiff(const std::filesystem::path& path, const SharedBytes& file) {
  const std::shared_ptr<Pixels> pixels = std::make_shared<Pixels>(path, file);
  const TiffStack& stack = pixels->stack();
  std::vector<Index> shape{stack.image.columns, stack.image.rows};
  const Index pages = std::max(std::ssize(stack.pages), stack.pages_in_a_row);
  if (pages > 1) shape.push_back(pages);
  require_array_shape(shape);
  if (stack.pages_in_a_row > 1) {
    const Index bytes = product(counts_of(shape)) * pixels->stored_type().bytes;
    return stored_array({file.owner, file.view.substr(stack.pages.front().offsets.front(), bytes)},
                        pixels->stored_type(), shape, StorageOrder::fortran);
  }
  return {shape, [pixels](const Box& box, FieldView values) { pixels->read(box, values); }};
}

}  // namespace linewise
