#include <linewise/linesolvers/reduced/reach.hpp>
#include <linewise/linesolvers/reduced/scan.hpp>
#include <linewise/linesolvers/support/messages.hpp>
#include <linewise/linesolvers/support/split_memory.hpp>

#include <algorithm>
#include <array>
#include <cassert>

namespace linewise::detail {
namespace {

TwoPort join_noting(TwoPort a, const TwoPort& b, StabilityFlags& stability) {
  [[maybe_unused]] const Link cut(a, b, stability);
  return a;
}

// The two-port of rows that touch neither end depends only on their count. A rank asks for few
// counts, and for most of them several times.
class KnownRuns {
 public:
  KnownRuns(const ToeplitzMatrix& matrix, Index rows) : matrix_(matrix), rows_(rows) {}

  TwoPort two_port(Index begin, Index end) {
    if (begin == 0 || end == rows_) return matrix_.two_port(begin, end);
    for (std::size_t n = 0; n < known_; ++n) {
      if (counts_[n] == end - begin) return ports_[n];
    }
    if (known_ == capacity) return matrix_.two_port(begin, end);
    counts_[known_] = end - begin;
    return ports_[known_++] = matrix_.two_port(begin, end);
  }

 private:
  static constexpr std::size_t capacity = 8;

  const ToeplitzMatrix& matrix_;
  Index rows_;
  std::size_t known_ = 0;
  std::array<Index, capacity> counts_{};
  std::array<TwoPort, capacity> ports_;
};

}  // namespace

Scan::Scan(const RowSplit& split)
    : split_(split),
      forward_(split.communicator(), Flow::forward),
      backward_(split.communicator(), Flow::backward) {}

// Returns the two-port of the earlier rows and this rank's.
TwoPort Scan::eliminate_cut(Index matrix, const TwoPort& earlier, const TwoPort& own,
                            StabilityFlags& stability) {
  const double inverse = 1 / junction(earlier, own).value;
  const double onward = own.right.transmitted * inverse;
  forward_.factors()[matrix] = onward;
  backward_.factors()[matrix] = own.left.transmitted * inverse;
  reflected_[matrix] = earlier.right.reflected;
  inverse_pivot_[matrix] = inverse;
  first_from_before_[matrix] = own.left.reflected * inverse;
  source_from_left_[matrix] = onward * earlier.right.reflected;
  return join_noting(earlier, own, stability);
}

void Scan::factor_general(std::span<const TwoPort> own, std::span<StabilityFlags> stability) {
  const Communicator& comm = split_.communicator();
  const Index count = shape_.matrix_count();
  const std::span<TwoPort> earlier = earlier_.take(count);
  for (Index distance = 1; distance < comm.size(); distance *= 2) {
    const int from = rank_at(-distance, comm);
    const int to = rank_at(distance, comm);
    const std::span<TwoPort> incoming = incoming_.take(from == MPI_PROC_NULL ? 0 : count);
    const std::span<TwoPort> outgoing = outgoing_.take(to == MPI_PROC_NULL ? 0 : count);
    {
      Transfers<2> transfers(comm);
      transfers.receive(incoming, from);
      for (Index m = 0; m < std::ssize(outgoing); ++m) {
        outgoing[m] = distance == 1 ? own[m] : join_noting(earlier[m], own[m], stability[m]);
      }
      transfers.send(outgoing, to);
    }
    for (Index m = 0; m < std::ssize(incoming); ++m) {
      earlier[m] = distance == 1 ? incoming[m] : join_noting(incoming[m], earlier[m], stability[m]);
    }
  }
  for (Index m = 0; m < count; ++m) {
    const TwoPort so_far = eliminate_cut(m, earlier[m], own[m], stability[m]);
    if (periodic_ && is_last()) rings_.emplace_back(so_far, stability[m]);
  }
  for (Workspace<TwoPort>* const ports : {&earlier_, &incoming_, &outgoing_}) ports->release();
  forward_.find_rounds();
  backward_.find_rounds();
}

// The factors of the ranks in a gap multiply to what the gap transmits, over the pivot at its
// start.
void Scan::factor_toeplitz(const Batch& batch, Index matrix, const TwoPort& own,
                           StabilityFlags& stability) {
  const Index rows = split_.global_rows();
  const ToeplitzMatrix whole(batch, matrix, rows);
  const Index reach = reach_of(whole, rows);
  KnownRuns runs(whole, rows);
  const auto rows_before = [&](Index row) {
    return runs.two_port(std::max<Index>(row - reach - 1, 0), row);
  };
  const auto is_crossed = [&](RowRange gap) {
    return std::min(gap.end, rows - 1) - std::max<Index>(gap.begin, 1) < reach;
  };

  const TwoPort so_far = eliminate_cut(matrix, rows_before(split_.first_row()), own, stability);
  if (periodic_ && is_last()) rings_.emplace_back(whole.two_port(0, rows), stability);

  const std::vector<RowRange>& before = SplitMemory::of(split_).gaps_before;
  for (std::size_t round = 1; round < before.size() && is_crossed(before[round]); ++round) {
    const auto [begin, end] = before[round];
    const TwoPort gap = runs.two_port(begin, end);
    const double pivot = begin == end ? 1 : junction(rows_before(begin), gap).value;
    forward_.receive_in(round, matrix, gap.right.transmitted / pivot);
    backward_.send_in(round, matrix);
  }
  const std::vector<RowRange>& after = SplitMemory::of(split_).gaps_after;
  for (std::size_t round = 1; round < after.size() && is_crossed(after[round]); ++round) {
    const auto [begin, end] = after[round];
    const TwoPort gap = runs.two_port(begin, end);
    const double pivot = begin == end ? 1 : junction(so_far, gap).value;
    backward_.receive_in(round, matrix, gap.left.transmitted / pivot);
    forward_.send_in(round, matrix);
  }
}

void Scan::reserve(const Batch& batch) {
  shape_ = batch.shape;
  periodic_ = batch.matrices->periodic;
  forward_.reset(shape_);
  backward_.reset(shape_);
  for (Buffer<double>* const numbers :
       {&reflected_, &inverse_pivot_, &first_from_before_, &source_from_left_}) {
    numbers->resize(shape_.matrix_count());
  }
  rings_.clear();
  if (periodic_ && is_last()) rings_.reserve(shape_.matrix_count());
  if (batch.plainly_regular) return;
  earlier_.reserve(shape_.matrix_count());
  if (split_.communicator().rank() > 0) incoming_.reserve(shape_.matrix_count());
  if (!is_last()) outgoing_.reserve(shape_.matrix_count());
}

void Scan::factor(const Batch& batch, std::span<const TwoPort> own,
                  std::span<StabilityFlags> stability) {
  assert(std::ssize(own) == shape_.matrix_count() && own.size() == stability.size());
  if (batch.plainly_regular) {
    for (Index m = 0; m < std::ssize(own); ++m) factor_toeplitz(batch, m, own[m], stability[m]);
  } else {
    factor_general(own, stability);
  }
  wave_sizes_ = agree_on_wave_sizes(batch);
}

WaveSizes Scan::agree_on_wave_sizes(const Batch& batch) const {
  const Spread spread{split_.global_rows(), split_.communicator().size(), periodic_};
  const WaveSizes shortest = wave_sizes_for(spread, 0);
  if (shape_.line_count() <= shortest.wave) return shortest;
  if (batch.plainly_regular) return wave_sizes_for(spread, mean_rounds(batch, spread));
  double rounds =
      static_cast<double>(forward_.numbers_sent() + backward_.numbers_sent()) / shape_.line_count();
  reduce_on_all(std::span(&rounds, 1), MPI_MAX, split_.communicator());
  return wave_sizes_for(spread, rounds);
}

Index Scan::overlapped_calls(const Wave& wave) const {
  return (periodic_ ? 2 : 1) * (forward_.rounds_in(wave) + backward_.rounds_in(wave));
}

void Scan::sweep(const Wave& wave, std::span<const Ends> ends, const OverlappedWork& overlapped) {
  const std::span<const double> before = forward_.upstream(wave);
  const std::span<double> first = backward_.sources(wave);
  const std::span<const double> from_left = wave.matrices_of(inverse_pivot_);
  const std::span<const double> from_before = wave.matrices_of(first_from_before_);
  forward_.run(wave, overlapped);
  wave.shape.for_each_line([&](Index line, Index matrix) {
    first[line] = from_left[matrix] * ends[line].left + from_before[matrix] * before[line];
  });
  backward_.run(wave, overlapped);
}

// A sweep between zeros has found the end values of the line. They give its neighbours, from which
// the two recurrences start again.
void Scan::close_rings(const Wave& wave) {
  const Communicator& comm = split_.communicator();
  const int last = comm.size() - 1;
  const std::span<double> before = forward_.upstream(wave);
  const std::span<double> after = backward_.upstream(wave);
  const auto value = [&wave](Recurrence& recurrence, Index line, Index matrix) {
    return recurrence.sources(wave)[line] +
           recurrence.factors()[wave.first_matrix + matrix] * recurrence.upstream(wave)[line];
  };
  if (comm.rank() == 0) {
    wave.shape.for_each_line([&](Index line, Index m) { after[line] = value(backward_, line, m); });
    if (last > 0) send(after, last, comm);
  }
  if (is_last()) {
    if (last > 0) receive(after, 0, comm);
    const std::span<const Ring> rings = wave.matrices_of(rings_);
    wave.shape.for_each_line([&](Index line, Index m) {
      const Ends outer = rings[m].close({after[line], value(forward_, line, m)});
      before[line] = outer.left;
      after[line] = outer.right;
    });
    if (last > 0) send(before, 0, comm);
  } else if (comm.rank() == 0) {
    receive(before, last, comm);
  }
}

void Scan::solve(const Wave& wave, std::span<Ends> ends, const OverlappedWork& overlapped) {
  assert(std::ssize(ends) == wave.line_count());
  const std::span<double> sources = forward_.sources(wave);
  const std::span<double> before = forward_.upstream(wave);
  const std::span<double> after = backward_.upstream(wave);
  const std::span<const double> from_left = wave.matrices_of(source_from_left_);
  wave.shape.for_each_line([&](Index line, Index matrix) {
    sources[line] = ends[line].right + from_left[matrix] * ends[line].left;
  });
  if (split_.communicator().rank() == 0) std::ranges::fill(before, 0.0);
  if (is_last()) std::ranges::fill(after, 0.0);
  sweep(wave, ends, overlapped);
  if (periodic_) {
    close_rings(wave);
    sweep(wave, ends, overlapped);
  }
  const std::span<const double> first = backward_.sources(wave);
  const std::span<const double> from_after = wave.matrices_of(backward_.factors());
  const std::span<const double> reflected = wave.matrices_of(reflected_);
  wave.shape.for_each_line([&](Index line, Index matrix) {
    const double own_first = first[line] + from_after[matrix] * after[line];
    ends[line] = {before[line] + reflected[matrix] * own_first, after[line]};
  });
}

}  // namespace linewise::detail
