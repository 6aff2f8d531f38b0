// Opens an HDF5 file for reading, and the files that a virtual dataset is made of.
#pragma once

#include <linewise/drivers/io/files/hdf5_id.hpp>

#include <filesystem>

namespace linewise {

/// With a lock, unless the file system has none. Negative on a failure.
Hdf5Id open_for_reading(const std::filesystem::path& path);

/// Throws InputError, with no subject, if the dataset is virtual and one of its sources cannot be
/// opened. HDF5 would give the fill value in its place, with no error.
void require_sources(hid_t dataset);

}  // namespace linewise
