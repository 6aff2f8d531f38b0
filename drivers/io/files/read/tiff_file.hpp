// A TIFF file that libtiff reads from memory. Its complaints are kept, and never printed.
#pragma once

#include <linewise/drivers/io/files/read/stored_array.hpp>

#include <tiffio.h>

#include <array>
#include <cstdint>
#include <memory>
#include <string>

namespace linewise {

/// libtiff stands at one directory, the description of a page, at a time: the first to begin with.
class TiffFile {
 public:
  /// Throws InputError.
  explicit TiffFile(SharedBytes bytes);
  TiffFile(const TiffFile&) = delete;  // libtiff points to it
  TiffFile& operator=(const TiffFile&) = delete;

  TIFF* get() const { return tiff_.get(); }
  std::string_view bytes() const { return bytes_.view; }

  /// Moves on, unless this directory is the last. Throws InputError.
  bool next_directory();
  /// Moves to the directory at an offset in the file. Throws InputError.
  void go_to(std::uint64_t directory);

  /// A tag of this directory, or its default, or `absent`. The type must be the tag's own.
  template <class Value>
  Value tag(std::uint32_t name, Value absent = {}) const {
    TIFFGetFieldDefaulted(get(), name, &absent);
    return absent;
  }

  /// Throws InputError: "the file is cut off or damaged: WHAT", with libtiff's last complaint.
  [[noreturn]] void refuse_as_damaged(std::string_view what) const;

 private:
  TIFF* open();
  void require_whole_directory() const;

  SharedBytes bytes_;
  std::uint64_t position_ = 0;
  std::array<char, 200> complaint_{};
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_;
};

}  // namespace linewise
