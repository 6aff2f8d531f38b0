#include <linewise/linesolvers/detail/local/passes.hpp>

#include <algorithm>
#include <array>
#include <cstdlib>

namespace linewise::detail {
namespace {

// Where a row is contiguous, a strip takes a page of it, which the processor can stream.
constexpr Index widest_strip = 32;

// A few panels of one plane, which are swept side by side.
template <class Number>
class Strip {
 public:
  Strip(const PanelFactors& factors, BasicLineView<Number> values)
      : factors_(factors),
        kernels_(factors.kernels()),
        sweeps_(factors.sweeps()),
        values_(values) {}

  // Calls `work()` with this object set to each strip of `range` in turn.
  template <class Work>
  void for_each(LineRange range, Work work) {
    if (rows() == 0) return;
    const bool rows_are_far = std::abs(values_.rows.stride) > std::abs(values_.lines.stride);
    const Index widest = tile_size * (rows_are_far ? widest_strip : 1);
    const Index end = range.first + range.count;
    for (first_ = range.first; first_ < end; first_ += lines_) {
      const Index plane = first_ / values_.lines.count;
      const Index line = first_ - plane * values_.lines.count;
      lines_ = std::min({widest, values_.lines.count - line, end - first_});
      panel_count_ = (lines_ + tile_size - 1) / tile_size;
      origin_ = &values_(0, line, plane);
      for (Index k = 0; k < panel_count_; ++k) {
        panels_[k] = factors_.panel(line + k * tile_size, plane);
      }
      work();
    }
  }

  // Calls `visit(line of the batch, panel of the strip, lane)`.
  template <class Visit>
  void for_each_line(Visit visit) const {
    for (Index k = 0; k < panel_count_; ++k) {
      const Index width = std::min(tile_size, lines_ - k * tile_size);
      for (Index lane = 0; lane < width; ++lane) visit(first_ + k * tile_size + lane, k, lane);
    }
  }

  void sum_ends(std::span<EndSums> sums) {
    Index left_reach = 0;
    Index right_reach = rows();
    for (Index k = 0; k < panel_count_; ++k) {
      left_reach = std::max(left_reach, panels_[k].left_reach);
      right_reach = std::min(right_reach, panels_[k].right_reach);
    }
    for (Index row = 0; row < rows(); row += tile_size) {
      if (row >= left_reach) row = std::max(row, right_reach);
      for (Index k = 0; k < panel_count_ && row < rows(); ++k) {
        const Panel& panel = panels_[k];
        // What the sums carry over the rows out of reach has faded by the time that it counts.
        if (row >= panel.left_reach && row < panel.right_reach) continue;
        sweeps_.sum_ends(panel.tile(row, rows()), gathered(tile_at(row, k)), sums[k]);
      }
    }
  }

  void forward(std::span<Lanes> carried) {
    for (Index row = 0; row < rows(); row += tile_size) {
      for (Index k = 0; k < panel_count_; ++k) {
        const LineView tile = tile_at(row, k);
        const Rows place = resting_place(tile);
        sweeps_.forward(panels_[k].tile(row, rows()), gathered(tile),
                        place.data != nullptr ? place : buffer_.rows(), carried[k]);
        if (place.data == nullptr) kernels_.unpack(buffer_, tile);
      }
    }
  }

  void backward(std::span<Lanes> carried) {
    for (Index row = last_tile(rows()); row >= 0; row -= tile_size) {
      for (Index k = 0; k < panel_count_; ++k) {
        const LineView tile = tile_at(row, k);
        const Rows place = resting_place(tile);
        sweeps_.backward(
            panels_[k].tile(row, rows()),
            place.data != nullptr ? ConstRows{place.data, place.stride} : gathered(tile),
            is_packed(tile) ? place : buffer_.rows(), carried[k]);
        if (!is_packed(tile)) kernels_.unpack(buffer_, tile);
      }
    }
  }

 private:
  Index rows() const { return values_.rows.count; }

  BasicLineView<Number> tile_at(Index row, Index panel) const {
    const Index line = panel * tile_size;
    return {.data = origin_ + row * values_.rows.stride + line * values_.lines.stride,
            .rows = {std::min(tile_size, rows() - row), values_.rows.stride},
            .lines = {std::min(tile_size, lines_ - line), values_.lines.stride}};
  }

  static bool is_packed(const BasicLineView<Number>& tile) {
    return tile.lines.stride == 1 && tile.lines.count == tile_size;
  }

  ConstRows gathered(const BasicLineView<Number>& tile) {
    if (is_packed(tile)) return {tile.data, tile.rows.stride};
    kernels_.pack(tile, buffer_);
    return buffer_.const_rows();
  }

  // Where a tile can wait between the sweeps with its lanes side by side, or null. A full tile of
  // contiguous lines waits in its own place, transposed: that halves the transposes, with no
  // storage.
  static Rows resting_place(const LineView& tile) {
    if (is_packed(tile)) return {tile.data, tile.rows.stride};
    const bool is_full = tile.rows.count == tile_size && tile.lines.count == tile_size;
    return is_full && tile.rows.stride == 1 ? Rows{tile.data, tile.lines.stride} : Rows{};
  }

  const PanelFactors& factors_;
  const Kernels& kernels_;
  const SweepKernels& sweeps_;
  BasicLineView<Number> values_;
  Number* origin_ = nullptr;
  Index first_ = 0;
  Index lines_ = 0;
  Index panel_count_ = 0;
  std::array<Panel, widest_strip> panels_;
  Tile buffer_;
};

LineRange all_lines(const PanelFactors& factors) { return {0, factors.shape().line_count()}; }

using Sweep = void (Strip<double>::*)(std::span<Lanes>);

void sweep(Sweep direction, const PanelFactors& factors, LineView values, LineRange range,
           std::span<double> carried) {
  std::array<Lanes, widest_strip> lanes{};
  Strip<double> strip(factors, values);
  strip.for_each(range, [&] {
    strip.for_each_line([&](Index line, Index k, Index lane) { lanes[k][lane] = carried[line]; });
    (strip.*direction)(lanes);
    strip.for_each_line([&](Index line, Index k, Index lane) { carried[line] = lanes[k][lane]; });
  });
}

}  // namespace

void find_ends(const PanelFactors& factors, ConstLineView values, std::span<Ends> ends) {
  if (factors.rows() == 0) std::ranges::fill(ends, Ends{});
  std::array<EndSums, widest_strip> sums;
  Strip<const double> strip(factors, values);
  strip.for_each(all_lines(factors), [&] {
    strip.for_each_line([&](Index /*line*/, Index k, Index lane) {
      sums[k].first[lane] = sums[k].last[lane] = 0;
      sums[k].weight[lane] = 1;
    });
    strip.sum_ends(sums);
    strip.for_each_line([&](Index line, Index k, Index lane) {
      ends[line] = {sums[k].first[lane], sums[k].last[lane]};
    });
  });
}

void continue_ends(const PanelFactors& factors, ConstLineView values, LineRange range,
                   std::span<PartialEnds> ends) {
  std::array<EndSums, widest_strip> sums;
  Strip<const double> strip(factors, values);
  strip.for_each(range, [&] {
    strip.for_each_line([&](Index line, Index k, Index lane) {
      sums[k].first[lane] = ends[line].ends.left;
      sums[k].last[lane] = ends[line].ends.right;
      sums[k].weight[lane] = ends[line].weight;
    });
    strip.sum_ends(sums);
    strip.for_each_line([&](Index line, Index k, Index lane) {
      ends[line] = {{sums[k].first[lane], sums[k].last[lane]}, sums[k].weight[lane]};
    });
  });
}

void solve_between(const PanelFactors& factors, LineView values, std::span<const Ends> neighbours) {
  std::array<Lanes, widest_strip> lanes{};
  Strip<double> strip(factors, values);
  const auto start_from = [&](double Ends::*side) {
    strip.for_each_line([&](Index line, Index k, Index lane) {
      lanes[k][lane] = neighbours.empty() ? 0 : neighbours[line].*side;
    });
  };
  strip.for_each(all_lines(factors), [&] {
    start_from(&Ends::left);
    strip.forward(lanes);
    start_from(&Ends::right);
    strip.backward(lanes);
  });
}

void sweep_forward(const PanelFactors& factors, LineView values, LineRange range,
                   std::span<double> carried) {
  sweep(&Strip<double>::forward, factors, values, range, carried);
}

void sweep_backward(const PanelFactors& factors, LineView values, LineRange range,
                    std::span<double> carried) {
  sweep(&Strip<double>::backward, factors, values, range, carried);
}

}  // namespace linewise::detail
