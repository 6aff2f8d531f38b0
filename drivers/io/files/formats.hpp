// What the writer and the reader of each format agree on.
#pragma once

#include <linewise/linesolvers/error.hpp>

#include <string>
#include <string_view>

namespace linewise {

/// Stored in our HDF5 and VTK files. It rises when an older reader would misread a new file.
inline constexpr int format_version = 1;
inline constexpr const char* format_version_name = "linewise_format";

/// The name of the array in an HDF5 or VTK file, and of its column in a list of points.
inline constexpr const char* solution_name = "solution";
inline constexpr std::string_view solution_column = "u";

inline constexpr std::string_view npy_magic = "\x93NUMPY";

inline constexpr const char* without_hdf5 =
    "this build has no HDF5; use .npy, or install parallel HDF5 (libhdf5-openmpi-dev) and build "
    "again";

inline constexpr const char* without_tiff =
    "this build has no libtiff; save the image as .npy, or install libtiff 4.5 or later "
    "(libtiff-dev) and build again";

/// How a TIFF file is indexed, in words for its user.
inline constexpr const char* tiff_axes = "x is the column, y the row and z the page";

inline void require_known_format(long long version) {
  if (version <= format_version) return;
  throw InputError("", "the file has format " + std::to_string(version) +
                           ", and this linewise reads up to " + std::to_string(format_version) +
                           "; use a newer linewise");
}

}  // namespace linewise
