// Numbers that lie one after another in a file or in memory, as a GridArray. Every reader finds
// where its numbers lie and what they are, and leaves the rest to this.
#pragma once

#include <linewise/drivers/io/files/storage_order.hpp>
#include <linewise/operators/values.hpp>

#include <bit>
#include <filesystem>
#include <memory>
#include <string_view>
#include <vector>

namespace linewise {

/// Bytes, and what keeps them alive.
struct SharedBytes {
  std::shared_ptr<const void> owner;
  std::string_view view;
};

/// Maps a file into memory: only the pages that are touched are read. Throws InputError.
SharedBytes map_file(const std::filesystem::path& path);

/// Lets go of the pages that have been read from the files that this thread has mapped. They are
/// read again if they are touched.
void release_mapped_pages();

enum class NumberKind { real, signed_integer, unsigned_integer };

struct NumberType {
  NumberKind kind = NumberKind::real;
  Index bytes = sizeof(double);
  std::endian endian = std::endian::native;
  Index parts = 1;  ///< 2 for complex numbers, each of whose parts has `bytes`
};

/// Converts `run.count` numbers that lie `run.stride` bytes apart, on any boundary.
using Converter = void (*)(const char* from, Extent run, bool swapped, double* to, Index to_stride);

/// Null for a type that cannot be converted.
Converter converter_for(const NumberType& type);

/// Whether `stored_array` takes the type: reals of 2, 4 or 8 bytes, and integers of 1 to 8.
bool can_convert(const NumberType& type);

/// Throws InputError unless there are 1 to 3 axes, none of them empty, and offsets fit in 64 bits.
void require_array_shape(const std::vector<Index>& shape);

/// A shape of 1 to 3 axes, with 1 along the others.
Indices counts_of(const std::vector<Index>& shape);

/// `bytes` begins with the first number. Throws InputError unless it ends with the last.
GridArray stored_array(const SharedBytes& bytes, const NumberType& type,
                       const std::vector<Index>& shape, StorageOrder order, Index part = 0);

/// The same for numbers in memory, in C order.
GridArray stored_array(std::vector<double> numbers, const std::vector<Index>& shape);

}  // namespace linewise
