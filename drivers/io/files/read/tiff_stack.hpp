// What the directories of a TIFF file say: the size and the type of its pages, and where their
// pixels lie. Whatever can be refused without decoding a pixel is refused here.
#pragma once

#include <linewise/drivers/io/files/read/tiff_file.hpp>

#include <algorithm>
#include <vector>

namespace linewise {

/// What all pages have in common.
struct TiffImage {
  Index columns = 0;
  Index rows = 0;
  int bits = 0;
  NumberKind kind = NumberKind::unsigned_integer;

  friend bool operator==(const TiffImage&, const TiffImage&) = default;
};

/// A page is stored in chunks: tiles, row by row, or strips, which are tiles as wide as the page.
/// A tile at an edge is padded, and the last strip is not.
struct TiffPage {
  std::uint64_t directory = 0;  ///< its offset in the file
  bool tiled = false;
  Index chunk_columns = 0;
  Index chunk_rows = 0;
  Index row_bytes = 0;  ///< in a chunk, once it is decompressed
  Index chunks_across = 0;
  Index chunks = 0;
  /// Of each chunk in the file; empty unless they can be read there as they are.
  std::vector<std::uint64_t> offsets = {};

  Index rows_in(Index chunk, const TiffImage& image) const {
    return tiled ? chunk_rows : std::min(chunk_rows, image.rows - chunk * chunk_rows);
  }
};

struct TiffStack {
  TiffImage image;
  std::vector<TiffPage> pages;
  /// Above 1 if the pixels of that many pages follow one another, and only the first has a
  /// directory. ImageJ saves large stacks so.
  Index pages_in_a_row = 1;
};

/// Reads all directories, from the first on. Throws InputError.
TiffStack survey_stack(TiffFile& file);

}  // namespace linewise
