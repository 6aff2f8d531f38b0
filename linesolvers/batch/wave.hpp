// Consecutive lines of a batch that go through a solve together: some whole planes, or a part of
// one. Their matrices are consecutive too, so a wave is a small batch of its own.
#pragma once

#include <linewise/linesolvers/batch/batch.hpp>

#include <algorithm>
#include <cassert>
#include <limits>
#include <span>

namespace linewise::detail {

/// The length of a wave that takes any batch whole.
inline constexpr Index whole_batch = std::numeric_limits<Index>::max();

/// The lines that go through a solve at a time: `whole_batch`, or a power of two of whole panels.
struct WaveSizes {
  Index wave = whole_batch;
  Index slice = whole_batch;  ///< the least of a first pass that is worth doing on its own
};

/// The parts of a complex number.
inline constexpr Index most_parts = 2;

/// Part 0 is the real parts themselves, and part 1 the imaginary ones.
template <class Number>
BasicLineView<Number> part_of_numbers(BasicLineView<Number> real_parts, Index part) {
  if (real_parts.data != nullptr) real_parts.data += part;
  return real_parts;
}

struct Wave {
  Shape shape = {};
  Index first_line = 0;  ///< in the batch, numbered line + lines * plane
  Index first_matrix = 0;
  /// 2 if the right-hand sides are complex. A view of them then has the real parts, and each
  /// imaginary part follows its real part. An array with an item for each right-hand side has that
  /// of a line's part at [part + parts * line].
  Index parts = 1;

  Index line_count() const { return shape.line_count(); }
  Index rhs_count() const { return parts * line_count(); }

  /// The next part of about `length` lines, after `done` lines have gone into such parts. A short
  /// rest of a plane joins the part before it.
  Wave part(Index done, Index length) const {
    assert(done >= 0 && done < line_count() && length > 0);
    const Index line = done % shape.lines;
    const Index plane = done / shape.lines;
    Wave next{.shape = shape,
              .first_line = first_line + done,
              .first_matrix = first_matrix + (shape.by_line ? line : 0) +
                              (shape.by_plane ? plane * shape.matrix_lines() : 0),
              .parts = parts};
    const Index rest = shape.lines - line;
    next.shape.lines = rest - length < length / 2 ? rest : length;
    next.shape.planes = std::clamp<Index>(length / shape.lines, 1, shape.planes - plane);
    return next;
  }

  /// No part has more lines than this.
  Index longest_part(Index length) const {
    return length >= line_count() ? line_count() : std::min(length + length / 2, line_count());
  }

  /// This wave's share of the right-hand sides of the batch.
  LineView lines_of(LineView batch) const {
    if (batch.rows.count > 0) {
      batch.data = &batch(0, first_line % batch.lines.count, first_line / batch.lines.count);
    }
    batch.lines.count = shape.lines;
    batch.planes.count = shape.planes;
    return batch;
  }

  /// This wave's share of an array with an item for each matrix of the batch.
  template <class Items>
  auto matrices_of(Items&& items) const {
    return std::span(items).subspan(first_matrix, shape.matrix_count());
  }
};

}  // namespace linewise::detail
