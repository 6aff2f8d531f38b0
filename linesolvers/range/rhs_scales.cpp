#include <linewise/linesolvers/batch/magnitudes.hpp>
#include <linewise/linesolvers/range/rhs_scales.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstdlib>
#include <utility>

namespace linewise::detail {
namespace {

// Lines that lie side by side are read so many at once, a few rows at a time.
constexpr Index widest_block = 512;

Index line_count(ConstLineView values) { return values.lines.count * values.planes.count; }

bool rows_are_far(ConstLineView values) {
  return values.lines.count > 1 && std::abs(values.rows.stride) > std::abs(values.lines.stride);
}
Index block_height(ConstLineView values) { return rows_are_far(values) ? 8 : 256; }
Index block_width(ConstLineView values) {
  return rows_are_far(values) || values.rows.count <= block_height(values) ? widest_block : 1;
}

// NaNs aside.
double largest_of(const double* first, Extent rows) {
  double largest = 0;
  for (Index i = 0; i < rows.count; ++i) {
    largest = std::max(largest, std::abs(first[i * rows.stride]));
  }
  return largest;
}

bool are_zeros(const double* first, Index count) {
  std::uint64_t bits = 0;
  for (Index i = 0; i < count; ++i) bits |= std::bit_cast<std::uint64_t>(first[i]);
  return bits << 1 == 0;
}

struct Doubt {
  const double* line;
  double largest;
};

// Reads on in each line until it shows an entry that is not tiny. Runs of zeros, along the lines or
// across them, go by at the speed of memory.
bool any_needs_scaling(std::span<Doubt> doubts, ConstLineView values) {
  const Extent rows = values.rows;
  const Index height = block_height(values);
  for (Index top = 0; top < rows.count && !doubts.empty();) {
    const Index across = doubts.back().line - doubts.front().line + 1;
    if (values.lines.stride == 1 && rows.stride != 1 && across <= 8 * std::ssize(doubts) &&
        are_zeros(doubts.front().line + top * rows.stride, across)) {
      ++top;
      continue;
    }
    const Extent part{std::min(height, rows.count - top), rows.stride};
    std::size_t kept = 0;
    for (Doubt doubt : doubts) {
      const double* const first = doubt.line + top * rows.stride;
      if (rows.stride != 1 || !are_zeros(first, part.count)) {
        doubt.largest = std::max(doubt.largest, largest_of(first, part));
      }
      if (doubt.largest > largest_plain_rhs) return true;
      if (doubt.largest < smallest_plain_rhs) doubts[kept++] = doubt;
    }
    doubts = doubts.first(kept);
    top += height;
  }
  return std::ranges::any_of(doubts, [](Doubt doubt) { return doubt.largest > 0; });
}

// Returns whether all entries are then finite.
bool scale_line(LineView values, Index line, int exponent) {
  bool finite = true;
  for (Index i = 0; i < values.rows.count; ++i) {
    double& value = values(i, line % values.lines.count, line / values.lines.count);
    value = std::ldexp(value, exponent);
    finite &= std::isfinite(value);
  }
  return finite;
}

}  // namespace

bool may_need_scaling(ConstLineView values, Index parts) {
  if (values.rows.count == 0) return false;
  if (values.lines.count == 1) std::swap(values.lines, values.planes);
  if (values.lines.stride == parts)
    values.lines = {std::exchange(parts, 1) * values.lines.count, 1};
  const Index width = block_width(values);
  const Index middle = values.rows.count / 2;
  std::array<Doubt, widest_block> doubts;
  for (Index plane = 0; plane < values.planes.count; ++plane) {
    for (Index first = 0; first < values.lines.count; first += width) {
      const Index end = std::min(first + width, values.lines.count);
      for (Index part = 0; part < parts; ++part) {
        const ConstLineView numbers = part_of_numbers(values, part);
        std::size_t count = 0;
        for (Index line = first; line < end; ++line) {
          if (is_plain_rhs(std::abs(numbers(middle, line, plane)))) continue;
          doubts[count++] = {&numbers(0, line, plane), 0};
        }
        if (any_needs_scaling(std::span(doubts).first(count), numbers)) return true;
      }
    }
  }
  return false;
}

void RhsScales::measure(ConstLineView values, const Communicator& comm) {
  assert(line_count(values) <= exponents_.size());
  const FloatMode mode(Underflow::gradual);
  const std::span<double> largest = exponents_.span().first(line_count(values));
  std::ranges::fill(largest, 0.0);
  const Index height = block_height(values);
  const Index width = block_width(values);
  for (Index first = 0; first < std::ssize(largest); first += width) {
    for (Index top = 0; top < values.rows.count; top += height) {
      const Extent part{std::min(height, values.rows.count - top), values.rows.stride};
      for (Index k = first; k < std::min(first + width, std::ssize(largest)); ++k) {
        const double* const start = &values(top, k % values.lines.count, k / values.lines.count);
        largest[k] = std::max(largest[k], largest_of(start, part));
      }
    }
  }
  reduce_on_all(largest, MPI_MAX, comm);
  std::ranges::transform(largest, exponents_.begin(), rhs_exponent);
}

void RhsScales::follow(const Wave& wave, const MatrixScales& matrices) {
  assert(wave.line_count() <= exponents_.size());
  wave.shape.for_each_line([&](Index line, Index matrix) {
    exponents_[line] = matrices.exponent(wave.first_matrix + matrix);
  });
}

void RhsScales::scale(LineView values) const {
  const FloatMode mode(Underflow::gradual);
  for (Index line = 0; line < line_count(values); ++line) {
    if (exponents_[line] != 0) scale_line(values, line, static_cast<int>(exponents_[line]));
  }
}

void RhsScales::scale_back(LineView values, const Wave& wave, const MatrixScales& matrices,
                           LineFaults& faults) const {
  const FloatMode mode(Underflow::gradual);
  wave.shape.for_each_line([&](Index line, Index matrix) {
    const int exponent =
        matrices.exponent(wave.first_matrix + matrix) - static_cast<int>(exponents_[line]);
    if (exponent == 0 || scale_line(values, line, exponent)) return;
    if (faults.is_watching()) faults.note(wave.first_line + line, LineFaults::in_solution);
  });
}

}  // namespace linewise::detail
