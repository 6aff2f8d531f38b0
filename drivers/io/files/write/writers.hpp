// A writer for each format. Each is collective, and fills a file that its caller then commits.
#pragma once

#include <linewise/drivers/io/files/solution.hpp>
#include <linewise/drivers/io/files/storage_order.hpp>
#include <linewise/drivers/io/files/write/staged_file.hpp>

#include <span>
#include <string>
#include <string_view>

namespace linewise {

void write_npy(StagedFile& file, const DistributedSolution& solution);

void write_csv(StagedFile& file, const DistributedSolution& solution);

/// A rectilinear grid, whose axes are the grid's own: a disc is a rectangle in r and theta.
void write_vtr(StagedFile& file, const DistributedSolution& solution);

/// A structured grid, whose points stand where they are in space.
void write_vts(StagedFile& file, const DistributedSolution& solution);

/// 64-bit reals, or 32-bit ones if the name ends with .f32.tif.
void write_tiff(StagedFile& file, const DistributedSolution& solution);

/// All that comes before the pixels: BigTIFF if the file would reach 4 GiB, and else classic TIFF.
std::string tiff_header(const Indices& shape, Index pixel_bytes);

/// Only in a build with HDF5.
void write_hdf5(StagedFile& file, const DistributedSolution& solution, std::string_view deck);

/// Adds the entries of the solution to the file, as they are in memory.
void append_values(StagedFile& file, const DistributedSolution& solution, StorageOrder order);

template <class Number>
std::string_view bytes_of(std::span<const Number> numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

}  // namespace linewise
