#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/solvers/shared/partitioned.hpp>
#include <linewise/linesolvers/solvers/shared/sliced_pass.hpp>

#include <cassert>
#include <utility>

namespace linewise::detail {

Partitioned::Partitioned(RowSplit split, std::unique_ptr<LocalSystem> local,
                         std::unique_ptr<ReducedSystem> reduced)
    : split_(std::move(split)), local_(std::move(local)), reduced_(std::move(reduced)) {}

void Partitioned::factor(const Batch& batch, std::span<StabilityFlags> stability) {
  assert(batch.rows == split_.local_rows());
  assert(std::ssize(stability) == batch.shape.matrix_count());
  const bool periodic = batch.matrices->periodic;
  has_neighbours_ = periodic || split_.communicator().size() > 1;
  ends_the_line_ = batch.holds_last && !periodic;
  shape_ = batch.shape;
  const WantedEnds wanted{.left = periodic || !batch.holds_first,
                          .right = periodic || !batch.holds_last};

  // On each rank alone: the pivots of its rows, and their two-port.
  std::span<TwoPort> ports;
  const auto factor_rows = [&] {
    ports = ports_.take(has_neighbours_ ? batch.shape.matrix_count() : 0);
    part_ends_.resize(has_neighbours_ ? shape_.line_count() : 0);
    ends_.resize(2 * most_parts * part_ends_.size());
    local_->factor(batch, wanted, ports, stability);
    if (has_neighbours_) reduced_->reserve(batch);
  };
  if (!communicates(batch)) {
    factor_rows();
  } else {
    collectively(split_.communicator().handle(), factor_rows);
  }

  // Across ranks: the weights of the exchange, from the two-ports.
  if (has_neighbours_) reduced_->factor(batch, ports, stability);
  ports_.release();
}

void Partitioned::solve_parts(LineView values, Index parts) {
  const Wave all{.shape = shape_, .parts = parts};
  if (!has_neighbours_) return solve_wave(values, all);
  const auto [length, slice] = reduced_->wave_sizes();
  std::span<Ends> room = ends_.span().first(parts * all.longest_part(length));
  std::span<Ends> other_room = ends_.span().subspan(room.size(), room.size());
  SlicedPass first_pass(*local_, values, slice);
  const OverlappedWork next_slice = [&first_pass] { first_pass.advance(); };

  first_pass.begin(all.part(0, length), room, 0);
  for (Index done = 0; done < all.line_count();) {
    // First pass: ends = (x[a], x[b]) as they would be if x[a-1] = x[b+1] = 0.
    const auto [wave, ends] = first_pass.finish();
    done += wave.line_count();
    std::swap(room, other_room);
    if (done < all.line_count()) {
      first_pass.begin(all.part(done, length), room, parts * reduced_->overlapped_calls(wave));
    }

    // Exchange: ends = the true (x[a-1], x[b+1]).
    exchange(wave, ends, next_slice);
    for (Ends& neighbours : ends.first(ends_the_line_ ? ends.size() : 0)) neighbours.right = 0;

    // Second pass: x[a..b], by the Thomas algorithm between those two.
    local_->solve(values, wave, ends);
  }
}

// The parts of complex lines go one after the other.
void Partitioned::exchange(const Wave& wave, std::span<Ends> ends, const OverlappedWork& work) {
  if (wave.parts == 1) return reduced_->solve(wave, ends, work);
  const std::span<Ends> own = part_ends_.span().first(wave.line_count());
  for (Index part = 0; part < wave.parts; ++part) {
    for (Index line = 0; line < std::ssize(own); ++line) own[line] = ends[part + wave.parts * line];
    reduced_->solve(wave, own, work);
    for (Index line = 0; line < std::ssize(own); ++line) ends[part + wave.parts * line] = own[line];
  }
}

void Partitioned::solve_wave(LineView values, const Wave& wave) {
  assert(holds_whole_lines());
  local_->solve(values, wave, {});
}

}  // namespace linewise::detail
