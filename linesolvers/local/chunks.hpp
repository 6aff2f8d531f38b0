// The chunks of lines in which a batch goes through a pipeline of ranks.
#pragma once

#include <linewise/linesolvers/local/passes.hpp>

#include <algorithm>

namespace linewise::detail {

/// The lines in a message, before they are rounded down to whole panels. A pipeline of p ranks
/// idles for p - 1 chunks, so there should be several times as many.
inline Index chunk_length(Index lines, Index ranks) {
  constexpr Index chunks_per_rank = 8;
  constexpr Index shortest_chunk = 4 * tile_size;
  return std::max(shortest_chunk, lines / (chunks_per_rank * ranks));
}

/// The chunk that begins with line `first`. It ends with a panel or a plane.
inline LineRange chunk_at(Index first, const Shape& shape, Index ranks, Index parts = 1) {
  const Index count = shape.line_count();
  const Index end = std::min(first + chunk_length(count, ranks), count);
  return {first, end - end % shape.lines % tile_size - first, parts};
}

}  // namespace linewise::detail
