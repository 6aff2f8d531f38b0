// Fetching from memory ahead of the arithmetic.
#pragma once

#include <linewise/linesolvers/kernels/panel.hpp>
#include <linewise/linesolvers/line_view.hpp>

#include <bit>
#include <cstddef>

namespace linewise::detail {

inline void prefetch(const double* start, Index count) {
  constexpr Index cache_line = 8;
  for (Index at = 0; at < count; at += cache_line) __builtin_prefetch(start + at, 0, 2);
  // Without this, GCC finds that the function has no effect, and drops its calls.
  __asm__ volatile("");
}

/// To read one entry of each short contiguous line, as `may_need_scaling` does, is to fetch most of
/// the batch. If the cache cannot hold it, it is better looked at and solved in waves of this many
/// lines, while the next wave is prefetched. For any other batch the result is 0.
inline Index prefetched_wave_length(ConstLineView values, Index parts) {
  constexpr Index longest_stride = 128;
  constexpr Index fewest_unknowns = Index{1} << 19;
  constexpr Index numbers_in_wave = 4096;
  static_assert(numbers_in_wave / longest_stride >= tile_size);
  const Index stride = values.lines.stride;
  const Index length = parts * values.rows.count;
  if (values.rows.stride != parts || stride < length || stride > longest_stride ||
      length * values.lines.count * values.planes.count < fewest_unknowns) {
    return 0;
  }
  return static_cast<Index>(std::bit_floor(static_cast<std::size_t>(numbers_in_wave / stride)));
}

}  // namespace linewise::detail
