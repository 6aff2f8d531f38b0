// Arrays from files: .npy, .h5, .tif, the .vtr and .vts that we write, and text tables of any other
// name. Nothing here communicates, so call it inside `collectively`. An error is an InputError
// whose subject is the path, or PATH:LINE.
#pragma once

#include <linewise/operators/values.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace linewise {

/// An array of 1 to 3 dimensions; a table of one column has one. `dataset` names the array in an
/// HDF5 file, and may be empty if we wrote the file or if it holds no other. A binary file is read
/// only where the result is asked for entries, which need not be finite. A table headed `x,u`
/// lists the points of one axis if it `may_be_line`, and is otherwise an array of two columns.
GridArray read_array(const std::filesystem::path& path, const std::string& dataset = {},
                     bool may_be_line = true);

struct ComplexArray {
  GridArray real;
  GridArray imaginary;
};

/// The two parts of a .npy file of complex numbers, which `read_array` refuses. Empty for any other
/// file.
std::optional<ComplexArray> read_complex_array(const std::filesystem::path& path);

/// All entries of an array that is one row or one column, such as the points of an axis.
std::vector<double> read_list(const std::filesystem::path& path, const std::string& dataset = {});

/// Whether `read_array` takes the file for a TIFF image.
bool is_tiff(const std::filesystem::path& path);

}  // namespace linewise
