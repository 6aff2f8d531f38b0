// A reader for each format. Each throws an InputError whose subject is a line number, or empty;
// `read_array` puts the path before it.
#pragma once

#include <linewise/drivers/io/files/read/stored_array.hpp>

#include <string>
#include <vector>

namespace linewise {

GridArray read_npy(const SharedBytes& file);

/// The same for real or complex numbers: one array, or the real and the imaginary parts.
std::vector<GridArray> read_npy_parts(const SharedBytes& file);

GridArray read_vtk(const SharedBytes& file);

/// `file` holds the bytes of `path`. Only in a build with HDF5.
GridArray read_hdf5(const std::filesystem::path& path, const SharedBytes& file,
                    const std::string& dataset);

/// `file` holds the bytes of `path`. Only in a build with libtiff.
GridArray read_tiff(const std::filesystem::path& path, const SharedBytes& file);

/// A table of numbers, or a list of points as we write it to .csv, from decoded text.
GridArray read_table(std::string_view text, bool may_be_line = true);

}  // namespace linewise
