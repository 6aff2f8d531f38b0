#include <linewise/drivers/io/files/read/tiff_file.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <utility>

namespace linewise {
namespace {

TiffFile& file_of(thandle_t handle) { return *static_cast<TiffFile*>(handle); }

}  // namespace

TiffFile::TiffFile(SharedBytes bytes) : bytes_(std::move(bytes)), tiff_(open(), TIFFClose) {
  if (!tiff_) refuse_as_damaged("it does not begin with a TIFF header and a page");
  require_whole_directory();
}

TIFF* TiffFile::open() {
  const TIFFErrorHandlerExtR keep = [](TIFF*, void* self, const char*, const char* format,
                                       va_list arguments) {
    std::vsnprintf(file_of(self).complaint_.data(), file_of(self).complaint_.size(), format,
                   arguments);
    return 1;
  };
  const TIFFErrorHandlerExtR ignore = [](TIFF*, void*, const char*, const char*, va_list) {
    return 1;
  };
  const TIFFReadWriteProc read = [](thandle_t self, void* to, tmsize_t count) -> tmsize_t {
    TiffFile& file = file_of(self);
    if (file.position_ >= file.bytes().size()) return 0;
    const std::size_t copied = file.bytes().copy(static_cast<char*>(to), count, file.position_);
    file.position_ += copied;
    return static_cast<tmsize_t>(copied);
  };
  const TIFFReadWriteProc write = [](thandle_t, void*, tmsize_t) -> tmsize_t { return -1; };
  const TIFFSeekProc seek = [](thandle_t self, toff_t offset, int from) -> toff_t {
    TiffFile& file = file_of(self);
    if (from != SEEK_CUR) file.position_ = from == SEEK_END ? file.bytes().size() : 0;
    return file.position_ += offset;
  };
  const TIFFCloseProc close = [](thandle_t) { return 0; };
  const TIFFSizeProc size = [](thandle_t self) -> toff_t { return file_of(self).bytes().size(); };
  const TIFFMapFileProc map = [](thandle_t self, void** start, toff_t* length) {
    *start = const_cast<char*>(file_of(self).bytes().data());
    *length = file_of(self).bytes().size();
    return 1;
  };
  const TIFFUnmapFileProc unmap = [](thandle_t, void*, toff_t) {};

  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
  if (!options) throw std::bad_alloc();
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep, this);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), ignore, nullptr);
  // With "c", libtiff shows the strips as the file has them.
  return TIFFClientOpenExt("TIFF", "rc", this, read, write, seek, close, size, map, unmap,
                           options.get());
}

// libtiff takes a directory whose link to the next is cut off for the last one.
void TiffFile::require_whole_directory() const {
  const bool big = TIFFIsBigTIFF(get()) != 0;
  const std::uint64_t start = TIFFCurrentDirOffset(get());
  std::string count(bytes().substr(start, big ? 8 : 2));
  if (TIFFIsBigEndian(get()) == 0) std::ranges::reverse(count);
  std::uint64_t entries = 0;
  for (const unsigned char byte : count) entries = entries << 8 | byte;
  if (start + (big ? 16 + 20 * entries : 6 + 12 * entries) > bytes().size())
    refuse_as_damaged("it ends within the description of a page");
}

bool TiffFile::next_directory() {
  complaint_ = {};
  if (TIFFLastDirectory(get()) != 0) return false;
  if (TIFFReadDirectory(get()) == 0) refuse_as_damaged("some of its pages are missing");
  require_whole_directory();
  return true;
}

void TiffFile::go_to(std::uint64_t directory) {
  if (TIFFCurrentDirOffset(get()) != directory && TIFFSetSubDirectory(get(), directory) == 0)
    refuse_as_damaged("a page can no longer be read");
  complaint_ = {};
}

void TiffFile::refuse_as_damaged(std::string_view what) const {
  std::string complaint = complaint_.data();
  std::ranges::replace(complaint, '\n', ' ');
  throw InputError("", fmt::format("the file is cut off or damaged: {}{}; copy or save it again",
                                   what, complaint.empty() ? "" : " (" + complaint + ")"));
}

}  // namespace linewise
