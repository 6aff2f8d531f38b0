// Room for panels of matrices and of vectors.
#pragma once

#include <linewise/linesolvers/banded/kernels/kernels.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

#include <span>

namespace linewise::detail {

class BandStorage {
 public:
  void resize(RowKind kind, Index panels, Index rows, Index lanes) {
    // A few spare cache lines keep the bands out of each other's cache sets.
    constexpr Index padding = 24;
    const Index row_stride = kind.entry_doubles() * lanes;
    const Index band_stride = rows * row_stride + padding;
    panel_stride_ = kind.bands() * band_stride;
    numbers_.resize(panels * panel_stride_);
    first_ = {.data = panels > 0 ? &numbers_[kind.half_width * band_stride] : nullptr,
              .lanes = lanes,
              .row_stride = row_stride,
              .band_stride = band_stride};
  }

  /// From `row` on.
  BandPanel panel(Index index, Index row = 0) const {
    BandPanel found = first_;
    found.data += index * panel_stride_ + row * first_.row_stride;
    return found;
  }

 private:
  Buffer<double> numbers_;
  BandPanel first_;
  Index panel_stride_ = 0;
};

/// The vectors of some rows of a panel, between those of their neighbours. Where the rows are fewer
/// than an end has, their ends take in the neighbours beyond them.
struct VectorPanel {
  double* data = nullptr;
  Index size = 0;      ///< the doubles of the rows
  Index end_size = 0;  ///< and of each end

  VectorPanel(double* room, RowKind kind, Index rows, Index lanes)
      : data(room + kind.end_doubles() * lanes),
        size(rows * kind.vector_doubles() * lanes),
        end_size(kind.end_doubles() * lanes) {}

  static Index room_for(RowKind kind, Index rows, Index lanes) {
    return (rows * kind.vector_doubles() + 2 * kind.end_doubles()) * lanes;
  }

  std::span<double> rows() const { return {data, data + size}; }
  std::span<double> left_neighbours() const { return end_at(-end_size); }
  std::span<double> left_end() const { return end_at(0); }
  std::span<double> right_end() const { return end_at(size - end_size); }
  std::span<double> right_neighbours() const { return end_at(size); }

 private:
  std::span<double> end_at(Index start) const { return {data + start, data + start + end_size}; }
};

}  // namespace linewise::detail
