// The order in which a pass walks through the right-hand sides, and the kernel for each piece.
#pragma once

#include <linewise/linesolvers/local/passes.hpp>

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <type_traits>
#include <utility>

namespace linewise::detail {

// Where rows lie far apart, a strip takes 1 kB of each: enough for memory to stream, and little
// enough to be still in cache for the backward sweep. Rows that collide would not stay there
// anyway, and take a page each, or two if they are few.
inline constexpr Index usual_strip = 8;

// Of so few rows `sum_ends` reads nearly all, and may as well keep what it finds.
inline constexpr Index most_rows_in_two_sweeps = 64;

// A few panels of one plane, which are swept side by side. A complex line counts as two lines here,
// its parts, so a panel of the strip then has the matrices of half a panel of the factors.
template <class Number>
class Strip {
 public:
  Strip(const PanelFactors& factors, BasicLineView<Number> values, LineRange range)
      : factors_(factors),
        kernels_(factors.kernels()),
        sweeps_(factors.sweeps(range.parts)),
        range_(range),
        values_(values) {
    assert(rows() == factors_.rows() && values.lines.count == factors_.shape().lines);
    assert(range.first + range.count <= factors_.shape().line_count());
    assert(range.count == 0 || range.first % values.lines.count % tile_size == 0);
    values_.lines.count *= range.parts;
    // Complex lines side by side are real lines side by side.
    if (values.lines.stride == range.parts) values_.lines.stride = 1;
    in_pairs_ = range.parts == 2 && values_.lines.stride != 1;
    rows_are_far_ = std::abs(values_.rows.stride) > std::abs(values_.lines.stride);
    collides_ = values_.lines.stride == 1 && rows_collide(values_.rows.stride);
    if (range.parts == 2 && panel_step_ == 1) halves_.emplace();
  }

  // Calls `work()` with this object set to each strip of the range in turn.
  template <class Work>
  void for_each(Work work) {
    if (rows() == 0) return;
    const Index widest = tile_size * most_panels();
    const Index end = range_.first_rhs() + range_.rhs_count();
    for (first_ = range_.first_rhs(); first_ < end; first_ += lines_) {
      const Index plane = first_ / values_.lines.count;
      const Index line = first_ - plane * values_.lines.count;
      lines_ = std::min({widest, values_.lines.count - line, end - first_});
      origin_ = &values_(0, 0, plane) + offset_of(line);
      first_panel_ = line / tile_size;
      find_panels(plane);
      keep_panels_of_one_kind();
      panel_count_ = (lines_ + tile_size - 1) / tile_size;
      work();
    }
  }

  // Whether `eliminate` and `complete` take the place of `sum_ends`, `forward` and `backward`.
  bool takes_two_sweeps() const { return takes_two_sweeps(0); }

  // Calls `use(steady start of a panel of the strip, or null)`, which may set its `first`.
  template <class Use>
  void with_start(Index k, Use use) const {
    SteadyStart* const start = panel(k).start;
    if (start == nullptr || !halves_) return use(start);
    const Index half = (first_panel_ + k) % 2;
    const auto twice = [half](const Lanes& lanes) {
      Lanes doubled;
      for (Index j = 0; j < tile_size / 2; ++j) {
        doubled[2 * j] = doubled[2 * j + 1] = lanes[half * tile_size / 2 + j];
      }
      return doubled;
    };
    Lanes& first = half == 0 ? start->first : start->later_first;
    SteadyStart of_half{.rightward = twice(start->rightward),
                        .retained = twice(start->retained),
                        .first = first,
                        .decay = twice(start->decay),
                        .leftward = twice(start->leftward)};
    use(&of_half);
    first = of_half.first;
  }

  // Calls `visit(panel of the strip, its first line in the batch, its number of lines)`.
  template <class Visit>
  void for_each_panel(Visit visit) const {
    for (Index k = 0; k < panel_count_; ++k) {
      visit(k, first_ + k * tile_size, std::min(tile_size, lines_ - k * tile_size));
    }
  }

  // Gives the lanes that no line takes a value.
  template <class State>
  void pad(std::array<State, widest_band>& states) const {
    if (lines_ % tile_size != 0) states[panel_count_ - 1] = {};
  }

  // Calls `visit(line of the batch, panel of the strip, lane)`.
  template <class Visit>
  void for_each_line(Visit visit) const {
    for_each_panel([&](Index k, Index first, Index width) {
      for (Index lane = 0; lane < width; ++lane) visit(first + lane, k, lane);
    });
  }

  // What the sums carry over the rows out of reach has faded by the time that it counts.
  void sum_ends(std::span<EndSums> sums) {
    Index left_reach = 0;
    Index right_reach = rows();
    for (Index k = 0; k < panel_count_; ++k) {
      left_reach = std::max(left_reach, panel(k).left_reach);
      right_reach = std::min(right_reach, panel(k).right_reach);
    }
    right_reach = std::max(left_reach, right_reach);
    ascend(sweeps_.sum_ends, 0, std::min(left_reach, rows()), right_reach, sums);
    ascend(sweeps_.sum_ends, right_reach, rows(), rows(), sums);
  }

  void forward(std::span<ForwardSums> carried) {
    ascend(sweeps_.forward, 0, rows(), rows(), carried);
    watch(LineFaults::in_rhs, [&](Index k) -> const Lanes& { return carried[k].poison; });
  }

  // A number that is not finite spoils all the rows before it, so the first row tells of any.
  void backward(std::span<Lanes> carried) {
    descend(sweeps_.backward, rows(), 0, carried);
    watch(LineFaults::in_solution, [&](Index k) -> const Lanes& { return carried[k]; });
  }

  // Beyond the reach of the start, each of these two is a plain sweep.
  void eliminate(std::span<EndSums> sums) {
    const Index reach = start_reach();
    ascend(sweeps_.eliminate, 0, reach, reach, sums);
    ascend(sweeps_.eliminate_far, reach, rows(), rows(), sums);
    watch(LineFaults::in_rhs, [&](Index k) -> const Lanes& { return sums[k].poison; });
  }

  void complete(std::span<const ForwardSums> before, std::span<Lanes> carried) {
    const Index reach = start_reach();
    descend(sweeps_.backward, rows(), reach, carried);
    std::array<Completion, widest_band> states;
    for (Index k = 0; k < panel_count_; ++k) {
      states[k].x = carried[k];
      states[k].incoming = before[k].incoming;
    }
    descend(sweeps_.complete, reach, 0, std::span<Completion>(states));
    watch(LineFaults::in_solution, [&](Index k) -> const Lanes& { return states[k].x; });
  }

 private:
  const Panel& panel(Index k) const { return panels_[k * panel_step_]; }

  void find_panels(Index plane) {
    const std::span<const Panel> panels = factors_.panels(plane, own_panel_);
    if (!halves_) {
      panels_ = panels.subspan(first_panel_ * panel_step_);
      return;
    }
    for (Index k = 0; k * tile_size < lines_; ++k) {
      const Index half = first_panel_ + k;
      (*halves_)[k] = factors_.from_lane(panels[half / 2], half % 2 * tile_size / 2);
    }
    panels_ = *halves_;
  }

  // From the first line of a plane to an even one.
  Index offset_of(Index line) const { return (in_pairs_ ? line / 2 : line) * values_.lines.stride; }

  // Notes `fault` for each line whose number in `lanes_of(panel of the strip)` is not finite.
  template <class LanesOf>
  void watch(LineFaults::Fault fault, LanesOf lanes_of) const {
    if (!factors_.faults().is_watching()) return;
    for_each_panel([&](Index k, Index first, Index width) {
      const Lanes& lanes = lanes_of(k);
      if (kernels_.are_finite(lanes)) return;
      for (Index lane = 0; lane < width; ++lane) {
        if (std::isfinite(lanes[lane])) continue;
        factors_.faults().note((first + lane) / range_.parts, fault);
      }
    });
  }

  Index rows() const { return values_.rows.count; }
  Index most_panels() const {
    if (collides_) return rows() <= most_rows_in_two_sweeps ? widest_band : widest_band / 2;
    return rows_are_far_ ? usual_strip : 1;
  }
  bool is_contiguous() const {
    return values_.rows.stride == range_.parts && lines_ == tile_size && !rows_are_far_;
  }

  bool takes_two_sweeps(Index k) const {
    return collides_ && rows() <= most_rows_in_two_sweeps && (k + 1) * tile_size <= lines_ &&
           panel(k).start != nullptr;
  }

  Index start_reach() const {
    Index reach = 0;
    for (Index k = 0; k < panel_count_; ++k) reach = std::max(reach, panel(k).start_reach);
    return reach;
  }

  void keep_panels_of_one_kind() {
    for (Index k = 1; collides_ && k * tile_size < lines_; ++k) {
      if (takes_two_sweeps(k) != takes_two_sweeps(0)) lines_ = k * tile_size;
    }
  }

  // The rows [begin, end) that go together with `row`. After steady rows, the last layer of a line
  // goes alone, so that they need no table.
  std::pair<Index, Index> band_around(Index row) const {
    const Index begin = row & ~(tile_size - 1);
    const Index cut = panels_[0].steady_rows;
    if (values_.lines.stride != 1 || cut <= begin) return {begin, begin + tile_size};
    return row < cut ? std::pair(begin, std::min(begin + tile_size, cut)) : std::pair(cut, rows());
  }

  template <class Entry, class State>
  void ascend(const Sweep<Entry, State>& sweep, Index begin, Index last, Index then,
              std::span<State> states) {
    while (begin < last) {
      const Index end = std::min(last, is_contiguous() ? panels_[0].run_around(begin, rows()).second
                                                       : band_around(begin).second);
      sweep_rows(sweep, begin, end - begin, end < last ? end : then, states);
      begin = end;
    }
  }

  template <class State>
  void descend(const Sweep<Number, State>& sweep, Index end, Index first,
               std::span<State> carried) {
    while (end > first) {
      const Index begin =
          std::max(first, is_contiguous() ? panels_[0].run_around(end - 1, rows()).first
                                          : band_around(end - 1).first);
      sweep_rows(sweep, begin, end - begin, begin > 0 ? band_around(begin - 1).first : rows(),
                 carried);
      end = begin;
    }
  }

  // A run of rows of contiguous lines, or else one band. Row `then` comes next, or
  // the next strip if there is no such row.
  template <class Entry, class State>
  void sweep_rows(const Sweep<Entry, State>& sweep, Index row, Index count, Index then,
                  std::span<State> states) {
    if (is_contiguous() && count % tile_size == 0) {
      TileFactors factors = panels_[0].tile(row, rows());
      factors.rows = count;
      sweep.transposing(factors, {origin_ + row * range_.parts, values_.lines.stride}, states[0]);
      return;
    }
    const Index banded = values_.lines.stride == 1 ? lines_ / tile_size : 0;
    if (banded > 0) {
      const Index stride = values_.rows.stride;
      const Index next = then < rows() ? (then - row) * stride : lines_ - row * stride;
      sweep.banded({panels_.data(), panel_step_, banded, row, count, next},
                   {origin_ + row * stride, stride}, states.data());
    }
    for (Index k = banded; k < panel_count_; ++k) {
      const BasicLineView<Number> tile = tile_at(row, count, k);
      Tile& buffer = buffer_ ? *buffer_ : buffer_.emplace();
      (in_pairs_ ? kernels_.pack_complex : kernels_.pack)(tile, buffer);
      sweep.packed(panel(k).tile(row, row + count), {buffer.numbers.data(), tile_size}, states[k]);
      if constexpr (!std::is_const_v<Entry>) {
        (in_pairs_ ? kernels_.unpack_complex : kernels_.unpack)(buffer, tile);
      }
    }
  }

  BasicLineView<Number> tile_at(Index row, Index count, Index panel) const {
    const Index line = panel * tile_size;
    const Index lanes = std::min(tile_size, lines_ - line);
    return {.data = origin_ + row * values_.rows.stride + offset_of(line),
            .rows = {count, values_.rows.stride},
            .lines = {in_pairs_ ? lanes / 2 : lanes, values_.lines.stride}};
  }

  const PanelFactors& factors_;
  const Kernels& kernels_;
  const SweepKernels& sweeps_;
  LineRange range_;
  BasicLineView<Number> values_;
  bool in_pairs_ = false;  // whether the stride of the lines is that from one pair to the next
  bool rows_are_far_ = false;
  bool collides_ = false;

  Number* origin_ = nullptr;
  Index first_ = 0;
  Index lines_ = 0;
  Index first_panel_ = 0;  // within its plane
  Index panel_count_ = 0;
  Index panel_step_ = factors_.shape().by_line ? 1 : 0;
  std::span<const Panel> panels_;
  Panel own_panel_;
  std::optional<std::array<Panel, widest_band>> halves_;  // if complex lines have their own factors
  std::optional<Tile> buffer_;                            // most passes never need it
};

}  // namespace linewise::detail
