#include <linewise/linesolvers/local/passes.hpp>
#include <linewise/linesolvers/local/prefetch.hpp>
#include <linewise/linesolvers/local/strip.hpp>

#include <algorithm>
#include <array>

namespace linewise::detail {
namespace {

// The lines that lie `lead` lines after those of a panel.
void prefetch_lines(ConstLineView values, Index first, Index count, Index lead) {
  const Index plane = (first + lead) / values.lines.count;
  if (plane >= values.planes.count) return;
  prefetch(&values(0, (first + lead) % values.lines.count, plane), count * values.lines.stride);
}

}  // namespace

void find_ends(PanelFactors& factors, LineView values, LineRange range, std::span<Ends> ends) {
  if (factors.rows() == 0) std::ranges::fill(ends, Ends{});
  std::array<EndSums, widest_band> sums;
  std::array<Ends, tile_size> padded;
  Strip<double> strip(factors, values, range);
  strip.for_each([&] {
    strip.for_each_panel(
        [&](Index k, Index /*line*/, Index /*width*/) { factors.kernels().clear_sums(sums[k]); });
    if (strip.takes_two_sweeps()) {
      strip.eliminate(sums);
    } else {
      strip.sum_ends(sums);
    }
    strip.for_each_panel([&](Index k, Index line, Index width) {
      Ends* const own = &ends[line - range.first_rhs()];
      const bool is_full = width == tile_size;
      strip.with_start(k, [&](SteadyStart* start) {
        factors.kernels().store_ends(sums[k], start, is_full ? own : padded.data());
      });
      if (!is_full) std::copy_n(padded.begin(), width, own);
    });
  });
}

void continue_ends(const PanelFactors& factors, ConstLineView values, LineRange range,
                   std::span<PartialEnds> ends) {
  std::array<EndSums, widest_band> sums;
  Strip<const double> strip(factors, values, range);
  strip.for_each([&] {
    strip.pad(sums);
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

void solve_between(const PanelFactors& factors, LineView values, LineRange range,
                   std::span<const Ends> neighbours) {
  std::array<ForwardSums, widest_band> before;
  std::array<Lanes, widest_band> after;
  std::array<Ends, tile_size> padded;
  // A little more than a wave, so that all of the next one has arrived when it is looked at.
  const bool goes_in_waves = neighbours.empty() && factors.faults().is_watching();
  const Index lead = goes_in_waves ? prefetched_wave_length(values, range.parts) * 5 / 4 : 0;
  Strip<double> strip(factors, values, range);
  strip.for_each([&] {
    strip.for_each_panel([&](Index k, Index line, Index width) {
      if (lead > 0) prefetch_lines(values, line / range.parts, width / range.parts, lead);
      const Ends* own = neighbours.empty() ? padded.data() : &neighbours[line - range.first_rhs()];
      if (width < tile_size && !neighbours.empty()) {
        std::copy_n(own, width, padded.begin());
        own = padded.data();
      }
      strip.with_start(k, [&](const SteadyStart* start) {
        factors.kernels().load_neighbours(own, start, before[k], after[k]);
      });
    });
    if (strip.takes_two_sweeps()) {
      strip.complete(before, after);
    } else {
      strip.forward(before);
      strip.backward(after);
    }
  });
}

void sweep_forward(const PanelFactors& factors, LineView values, LineRange range,
                   std::span<ForwardValue> carried) {
  std::array<ForwardSums, widest_band> sums;
  Strip<double> strip(factors, values, range);
  strip.for_each([&] {
    strip.pad(sums);
    strip.for_each_line([&](Index line, Index k, Index lane) {
      sums[k].own[lane] = carried[line].own;
      sums[k].incoming[lane] = carried[line].incoming;
      sums[k].poison[lane] = 0;
    });
    strip.forward(sums);
    strip.for_each_line([&](Index line, Index k, Index lane) {
      carried[line] = {sums[k].own[lane], sums[k].incoming[lane]};
    });
  });
}

void sweep_backward(const PanelFactors& factors, LineView values, LineRange range,
                    std::span<double> carried) {
  std::array<Lanes, widest_band> lanes;
  Strip<double> strip(factors, values, range);
  strip.for_each([&] {
    strip.pad(lanes);
    strip.for_each_line([&](Index line, Index k, Index lane) { lanes[k][lane] = carried[line]; });
    strip.backward(lanes);
    strip.for_each_line([&](Index line, Index k, Index lane) { carried[line] = lanes[k][lane]; });
  });
}

}  // namespace linewise::detail
