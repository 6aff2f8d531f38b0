#include <linewise/linesolvers/detail/local/passes.hpp>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <type_traits>

namespace linewise::detail {
namespace {

// Where rows lie far apart, a strip takes 1 kB of each: enough for memory to stream, and little
// enough to be still in cache for the backward sweep.
constexpr Index widest_strip = 8;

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
    const Index widest = tile_size * (rows_are_far_ ? widest_strip : 1);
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

  // What the sums carry over the rows out of reach has faded by the time that it counts.
  void sum_ends(std::span<EndSums> sums) {
    Index left_reach = 0;
    Index right_reach = rows();
    for (Index k = 0; k < panel_count_; ++k) {
      left_reach = std::max(left_reach, panels_[k].left_reach);
      right_reach = std::min(right_reach, panels_[k].right_reach);
    }
    ascend(sweeps_.sum_ends, 0, std::min(left_reach, rows()), sums);
    ascend(sweeps_.sum_ends, std::max(left_reach, right_reach), rows(), sums);
  }

  void forward(std::span<ForwardSums> carried) { ascend(sweeps_.forward, 0, rows(), carried); }

  void backward(std::span<Lanes> carried) {
    for (Index end = rows(); end > 0;) {
      const Index begin =
          is_contiguous() ? panels_[0].run_around(end - 1, rows()).first : last_tile(end);
      sweep_rows(sweeps_.backward, begin, end - begin, carried);
      end = begin;
    }
  }

 private:
  Index rows() const { return values_.rows.count; }
  bool is_contiguous() const {
    return values_.rows.stride == 1 && lines_ == tile_size && !rows_are_far_;
  }

  template <class State>
  void ascend(const Sweep<Number, State>& sweep, Index begin, Index last, std::span<State> states) {
    while (begin < last) {
      const Index end = std::min(
          last, is_contiguous() ? panels_[0].run_around(begin, rows()).second : begin + tile_size);
      sweep_rows(sweep, begin, end - begin, states);
      begin = end;
    }
  }

  // A run of rows of contiguous lines, or else one tile of each panel.
  template <class State>
  void sweep_rows(const Sweep<Number, State>& sweep, Index row, Index count,
                  std::span<State> states) {
    if (is_contiguous() && count % tile_size == 0) {
      TileFactors factors = panels_[0].tile(row, rows());
      factors.rows = count;
      sweep.transposing(factors, {origin_ + row, values_.lines.stride}, states[0]);
      return;
    }
    for (Index k = 0; k < panel_count_; ++k) {
      const BasicLineView<Number> tile = tile_at(row, k);
      const TileFactors factors = panels_[k].tile(row, rows());
      if (tile.lines.stride == 1 && tile.lines.count == tile_size) {
        sweep.packed(factors, {tile.data, tile.rows.stride}, states[k]);
        continue;
      }
      kernels_.pack(tile, buffer_);
      sweep.packed(factors, {buffer_.numbers.data(), tile_size}, states[k]);
      if constexpr (!std::is_const_v<Number>) kernels_.unpack(buffer_, tile);
    }
  }

  BasicLineView<Number> tile_at(Index row, Index panel) const {
    const Index line = panel * tile_size;
    return {.data = origin_ + row * values_.rows.stride + line * values_.lines.stride,
            .rows = {std::min(tile_size, rows() - row), values_.rows.stride},
            .lines = {std::min(tile_size, lines_ - line), values_.lines.stride}};
  }

  const PanelFactors& factors_;
  const Kernels& kernels_;
  const SweepKernels& sweeps_;
  BasicLineView<Number> values_;
  bool rows_are_far_ = std::abs(values_.rows.stride) > std::abs(values_.lines.stride);

  Number* origin_ = nullptr;
  Index first_ = 0;
  Index lines_ = 0;
  Index panel_count_ = 0;
  std::array<Panel, widest_strip> panels_;
  Tile buffer_;
};

LineRange all_lines(const PanelFactors& factors) { return {0, factors.shape().line_count()}; }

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
  std::array<ForwardSums, widest_strip> before;
  std::array<Lanes, widest_strip> after{};
  Strip<double> strip(factors, values);
  strip.for_each(all_lines(factors), [&] {
    strip.for_each_line([&](Index line, Index k, Index lane) {
      const Ends given = neighbours.empty() ? Ends{} : neighbours[line];
      before[k].own[lane] = 0;
      before[k].incoming[lane] = given.left;
      after[k][lane] = given.right;
    });
    strip.forward(before);
    strip.backward(after);
  });
}

void sweep_forward(const PanelFactors& factors, LineView values, LineRange range,
                   std::span<ForwardValue> carried) {
  std::array<ForwardSums, widest_strip> sums;
  Strip<double> strip(factors, values);
  strip.for_each(range, [&] {
    strip.for_each_line([&](Index line, Index k, Index lane) {
      sums[k].own[lane] = carried[line].own;
      sums[k].incoming[lane] = carried[line].incoming;
    });
    strip.forward(sums);
    strip.for_each_line([&](Index line, Index k, Index lane) {
      carried[line] = {sums[k].own[lane], sums[k].incoming[lane]};
    });
  });
}

void sweep_backward(const PanelFactors& factors, LineView values, LineRange range,
                    std::span<double> carried) {
  std::array<Lanes, widest_strip> lanes{};
  Strip<double> strip(factors, values);
  strip.for_each(range, [&] {
    strip.for_each_line([&](Index line, Index k, Index lane) { lanes[k][lane] = carried[line]; });
    strip.backward(lanes);
    strip.for_each_line([&](Index line, Index k, Index lane) { carried[line] = lanes[k][lane]; });
  });
}

}  // namespace linewise::detail
