#include <linewise/drivers/io/files/read/scanner.hpp>
#include <linewise/drivers/io/files/read/tiff_stack.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise {
namespace {

using Short = std::uint16_t;
using Long = std::uint32_t;

[[noreturn]] void refuse_channels(std::string_view what) {
  throw InputError("", fmt::format("the image {}, and an array has one number a pixel; save one "
                                   "channel, or the labels, as a greyscale image",
                                   what));
}

std::string in_words(const TiffImage& image) {
  return fmt::format("{} x {} {} of {} bits", image.columns, image.rows,
                     image.kind == NumberKind::real             ? "reals"
                     : image.kind == NumberKind::signed_integer ? "signed integers"
                                                                : "integers",
                     image.bits);
}

TiffImage image_of(const TiffFile& file) {
  if (const Short samples = file.tag<Short>(TIFFTAG_SAMPLESPERPIXEL, 1); samples != 1) {
    const Short model = file.tag<Short>(TIFFTAG_PHOTOMETRIC);
    const bool colour = model > PHOTOMETRIC_MINISBLACK && model != PHOTOMETRIC_PALETTE;
    refuse_channels(fmt::format("{} {} channels", colour ? "is in colour, with" : "has", samples));
  }
  if (file.tag<Long>(TIFFTAG_IMAGEDEPTH, 1) != 1)
    throw InputError("", "one page holds a whole volume; save it with a page for each slice");
  const Short format = file.tag<Short>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  if (format == SAMPLEFORMAT_COMPLEXINT || format == SAMPLEFORMAT_COMPLEXIEEEFP)
    throw InputError("", "the pixels are complex numbers; save reals or integers");
  const TiffImage image{file.tag<Long>(TIFFTAG_IMAGEWIDTH), file.tag<Long>(TIFFTAG_IMAGELENGTH),
                        file.tag<Short>(TIFFTAG_BITSPERSAMPLE, 1),
                        format == SAMPLEFORMAT_IEEEFP ? NumberKind::real
                        : format == SAMPLEFORMAT_INT  ? NumberKind::signed_integer
                                                      : NumberKind::unsigned_integer};
  const bool known_real = image.bits == 16 || image.bits == 32 || image.bits == 64;
  if (image.kind == NumberKind::real ? !known_real : image.bits < 1 || image.bits > 64) {
    throw InputError("", fmt::format("a page holds {}; save integers of 1 to 64 bits, or reals of "
                                     "16, 32 or 64",
                                     in_words(image)));
  }
  require_array_shape({image.columns, image.rows});
  return image;
}

// Even an image of one value shrinks by less than 2^16 in the usual codes.
void require_plausible_size(const TiffFile& file, const TiffImage& image, double bytes) {
  if (bytes <= 0x1p26 + 0x1p16 * static_cast<double>(file.bytes().size())) return;
  file.refuse_as_damaged(
      fmt::format("it claims an absurd size, {:.3g} bytes in pages of {}, and has {}", bytes,
                  in_words(image), file.bytes().size()));
}

TiffPage chunks_of(const TiffFile& file, const TiffImage& image) {
  TiffPage page{TIFFCurrentDirOffset(file.get()), TIFFIsTiled(file.get()) != 0};
  page.chunk_columns = page.tiled ? file.tag<Long>(TIFFTAG_TILEWIDTH) : image.columns;
  page.chunk_rows = page.tiled ? file.tag<Long>(TIFFTAG_TILELENGTH)
                               : std::min<Index>(file.tag<Long>(TIFFTAG_ROWSPERSTRIP), image.rows);
  if (page.chunk_columns == 0 || page.chunk_rows == 0)
    file.refuse_as_damaged("its strips or tiles have no size");
  page.row_bytes = (page.chunk_columns * image.bits + 7) / 8;
  page.chunks_across = (image.columns + page.chunk_columns - 1) / page.chunk_columns;
  page.chunks = page.chunks_across * ((image.rows + page.chunk_rows - 1) / page.chunk_rows);
  return page;
}

// Checks that each chunk lies in the file, and notes where, if it needs no decoding.
void locate_chunks(const TiffFile& file, const TiffImage& image, TiffPage& page) {
  const Short compression = file.tag<Short>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  if (TIFFIsCODECConfigured(compression) == 0) {
    throw InputError("", fmt::format("this libtiff cannot undo the compression, number {}; save "
                                     "the image with Deflate, LZW or none",
                                     compression));
  }
  const bool as_stored = compression == COMPRESSION_NONE && image.bits >= 8 &&
                         std::has_single_bit(static_cast<unsigned>(image.bits)) &&
                         file.tag<Short>(TIFFTAG_FILLORDER) != FILLORDER_LSB2MSB;
  for (Index chunk = 0; chunk < page.chunks; ++chunk) {
    const std::uint64_t offset = TIFFGetStrileOffset(file.get(), chunk);
    const std::uint64_t stored = TIFFGetStrileByteCount(file.get(), chunk);
    const std::uint64_t bytes =
        compression == COMPRESSION_NONE ? page.rows_in(chunk, image) * page.row_bytes : stored;
    const std::uint64_t size = file.bytes().size();
    if (offset == 0 || stored == 0 || stored < bytes || offset > size || bytes > size - offset)
      file.refuse_as_damaged(fmt::format("a page of {} lacks some of its pixels", in_words(image)));
    if (as_stored) page.offsets.push_back(offset);
  }
}

Index number_after(std::string_view text, std::string_view key) {
  const std::size_t at = text.find(key);
  if (at == std::string_view::npos) return 1;
  return Scanner(text.substr(at + key.size())).integer().value_or(1);
}

// tifffile describes an array as {"shape": [pages, rows, columns]}, with any number of axes.
std::vector<Index> counts_above_one(std::string_view list) {
  std::vector<Index> counts;
  for (list = list.substr(0, list.find(']')); !list.empty();) {
    const Index count = Scanner(list).integer().value_or(1);
    if (count > 1) counts.push_back(count);
    list.remove_prefix(std::min(list.find(','), list.size() - 1) + 1);
  }
  return counts;
}

// ImageJ, OME and tifffile say in the first page's description what the pages stand for. Returns
// how many pages it promises.
Index promised_pages(std::string_view description, const TiffImage& image) {
  constexpr std::string_view shape_key = R"("shape": [)";
  const bool imagej = description.starts_with("ImageJ=");
  Index pages = 1;
  bool two_axes_of_pages = false;
  if (imagej || description.find("<OME") != std::string_view::npos) {
    const Index channels = number_after(description, imagej ? "\nchannels=" : " SizeC=\"");
    if (channels > 1) refuse_channels(fmt::format("has {} channels", channels));
    const Index slices = number_after(description, imagej ? "\nslices=" : " SizeZ=\"");
    const Index frames = number_after(description, imagej ? "\nframes=" : " SizeT=\"");
    two_axes_of_pages = slices > 1 && frames > 1;
    if (imagej) pages = number_after(description, "\nimages=");
  } else if (const std::size_t at = description.find(shape_key); at != std::string_view::npos) {
    const std::vector<Index> counts = counts_above_one(description.substr(at + shape_key.size()));
    const Index axes = std::ssize(counts) - (image.rows > 1 ? 1 : 0) - (image.columns > 1 ? 1 : 0);
    two_axes_of_pages = axes > 1;
    if (axes == 1 && description.find(R"("truncated": true)") != std::string_view::npos)
      pages = counts.front();
  }
  if (two_axes_of_pages) {
    throw InputError("",
                     "the image has 4 or more dimensions: several stacks, for times or channels; "
                     "save one of them");
  }
  return pages;
}

// Whether the pixels of the first page are in one piece, and the file has room for the others.
bool holds_pages_in_a_row(const TiffFile& file, const TiffStack& stack, Index pages) {
  const TiffPage& first = stack.pages.front();
  if (first.tiled || first.offsets.empty()) return false;
  for (Index strip = 0; strip < first.chunks; ++strip) {
    if (first.offsets[strip] != first.offsets[0] + strip * first.chunk_rows * first.row_bytes)
      return false;
  }
  const Index room = static_cast<Index>(file.bytes().size() - first.offsets[0]);
  return pages <= room / (stack.image.rows * first.row_bytes);
}

}  // namespace

TiffStack survey_stack(TiffFile& file) {
  TiffStack stack{image_of(file), {}};
  const Index promised =
      promised_pages(file.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION, ""), stack.image);
  // Thumbnails and masks of transparency are no part of the stack.
  const Long passed_over =
      (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK) & ~file.tag<Long>(TIFFTAG_SUBFILETYPE);
  double bytes = 0;
  do {
    if ((file.tag<Long>(TIFFTAG_SUBFILETYPE) & passed_over) != 0) continue;
    if (const TiffImage image = image_of(file); image != stack.image) {
      throw InputError("",
                       fmt::format("the pages differ: page 1 holds {}, and page {} holds {}; "
                                   "save a stack of equal pages",
                                   in_words(stack.image), stack.pages.size() + 1, in_words(image)));
    }
    TiffPage& page = stack.pages.emplace_back(chunks_of(file, stack.image));
    bytes += static_cast<double>(page.chunks) * static_cast<double>(page.chunk_rows) *
             static_cast<double>(page.row_bytes);
    require_plausible_size(file, stack.image, bytes);
    locate_chunks(file, stack.image, page);
  } while (file.next_directory());

  // A program that takes a few pages from a stack may keep its description, so only a lone page
  // that is stored as ImageJ stores them is held to the promise.
  if (promised > 1 && stack.pages.size() == 1 && !stack.pages.front().offsets.empty()) {
    if (!holds_pages_in_a_row(file, stack, promised))
      file.refuse_as_damaged(fmt::format("it describes {} pages, and holds fewer", promised));
    stack.pages_in_a_row = promised;
  }
  return stack;
}

}  // namespace linewise
