#include <linewise/linesolvers/batch/magnitudes.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/once/single_pass.hpp>
#include <linewise/linesolvers/support/messages.hpp>
#include <linewise/linesolvers/support/split_memory.hpp>

#include <hwy/cache_control.h>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

constexpr Index widest_strip = 32;  // panels
constexpr Index cached_numbers = Index{1} << 21;

// The sweep may amplify a spike again, but by no more than the limit.
bool have_faded(std::span<const OnceSums> strip) {
  constexpr double negligible = faded / StabilityFlags::cancellation_limit;
  for (const OnceSums& sums : strip) {
    for (Index lane = 0; lane < tile_size; ++lane) {
      const double seen =
          std::abs(sums.left_transmitted[lane]) + std::abs(sums.right_transmitted[lane]);
      if (seen > negligible) return false;
    }
  }
  return true;
}

// What an end no longer transmits counts as its defect.
TwoPort two_port_of(const OnceSums& sums, Index lane, double last_ratio, bool has_faded) {
  TwoPort port{
      .left = {sums.left_reflected[lane], sums.left_transmitted[lane], sums.left_defect[lane]},
      .right = {last_ratio, sums.right_transmitted[lane], sums.right_defect[lane]}};
  if (has_faded) {
    port.left = {port.left.reflected, 0, port.left.defect + port.left.transmitted};
    port.right = {last_ratio, 0, sums.slack[lane]};
  }
  port.balance();
  return port;
}

}  // namespace

// Contiguous lines are fastest a panel at a time, but more ranks want fewer messages. Lines that
// lie side by side want a page of each row, as far as that is a small part of the batch.
Index SinglePass::wave_length(const Batch& batch, ConstLineView values) const {
  constexpr Index most_unknowns = Index{1} << 21;
  const Communicator& comm = split_.communicator();
  const Index fewest_unknowns =
      comm.size() == 1 ? Index{1} << 13 : static_cast<Index>(doublings(comm)) << 16;
  std::array<double, 1> is_wide{has_lines_side_by_side(batch, values) ? 1.0 : 0.0};
  reduce_on_all(is_wide, MPI_MAX, comm);
  const Index rows = split_.global_rows() / comm.size() + 1;
  const Index wide =
      std::min({widest_strip * tile_size, most_unknowns / rows, batch.shape.line_count() / 16});
  const Index lines = std::max(fewest_unknowns / rows, is_wide[0] != 0 ? wide : 0);
  return std::max<Index>((lines + tile_size / 2) / tile_size, 1) *
         std::min(tile_size, batch.shape.lines);
}

bool SinglePass::solve(const Batch& batch, const Wave& wave, LineView values) {
  Batch of_wave = batch;
  of_wave.shape = wave.shape;
  collectively(split_.communicator().handle(), [&] {
    reserve(batch, wave, values);
    if (has_neighbours_) reduced_->reserve(of_wave);
  });

  for (Piece& piece : pieces_) {
    if (!sweep_forward(piece)) {
      findings_[piece.first_line] = unsafe;
      break;
    }
    report(piece);
  }
  hwy::FlushStream();
  if (has_neighbours_) reduced_->factor(of_wave, ports_, stability_);
  if (!all_are_safe()) return false;

  const Wave all{.shape = wave.shape};
  for (Index done = 0; done < all.line_count() && has_neighbours_;) {
    const Wave part = all.part(done, reduced_->wave_sizes().wave);
    reduced_->solve(part, std::span(ends_).subspan(done, part.line_count()), [] {});
    done += part.line_count();
  }

  // The last lines are the likeliest to be in cache.
  std::for_each(pieces_.rbegin(), pieces_.rend(),
                [&](const Piece& piece) { sweep_backward(piece); });
  return true;
}

void SinglePass::reserve(const Batch& batch, const Wave& wave, LineView values) {
  has_neighbours_ = batch.matrices->periodic || split_.communicator().size() > 1;
  const Index widest = std::clamp<Index>(wave.shape.lines / tile_size, 1, widest_strip);
  access_.reset(batch, values, widest);
  const Index width = (access_.prefers_wide_strips() ? widest : 1) * tile_size;

  pieces_.clear();
  Index panels = 0;
  for (Index done = 0; done < wave.line_count() && batch.rows > 0;) {
    const Index rest = wave.shape.lines - done % wave.shape.lines;
    const LineStrip strip{
        .line = (wave.first_line + done) % batch.shape.lines,
        .plane = (wave.first_line + done) / batch.shape.lines,
        .lines = std::min(width, rest < tile_size ? rest : rest - rest % tile_size)};
    pieces_.push_back({.strip = strip, .first_line = done, .first_panel = panels});
    done += strip.lines;
    panels += strip.panels();
  }
  numbers_.resize(2 * panels * batch.rows * tile_size);
  spikes_.resize(has_neighbours_ ? panels * batch.rows * tile_size : 0);
  sums_.resize(widest);
  neighbours_.resize(widest);
  findings_.assign(wave.line_count(), 0);
  const Index joined = has_neighbours_ ? wave.line_count() : 0;
  ports_.assign(joined, {});
  ends_.assign(joined, {});
  stability_.assign(joined, {});
}

EliminatedRows SinglePass::eliminated(const Piece& piece, RowRun run) {
  const Index panels = piece.strip.panels();
  const Index at = (piece.first_panel * split_.local_rows() + run.first * panels) * tile_size;
  return {.rows = run.count,
          .panels = panels,
          .numbers = &numbers_[2 * at],
          .spikes = run.first < piece.spiked_rows ? &spikes_[at] : nullptr,
          .exceed_cache = numbers_.size() > cached_numbers};
}

// Returns false as soon as a line is not safe.
bool SinglePass::sweep_forward(Piece& piece) {
  const Index rows = split_.local_rows();
  const std::span<OnceSums> strip = std::span(sums_).first(piece.strip.panels());
  OnceSums start;
  for (Lanes* const ones : {&start.slack, &start.left_transmitted, &start.right_transmitted}) {
    ones->fill(1);
  }
  std::ranges::fill(strip, start);
  piece.spiked_rows = has_neighbours_ ? rows : 0;
  const OnceKernels& kernels = dispatched_kernels().once;
  for (Index row = 0; row < rows;) {
    const RowRun run = access_.run_from(row);
    if (!kernels.forward(access_.read(piece.strip, run), eliminated(piece, run), strip.data())) {
      return false;
    }
    row += run.count;
    if (row < piece.spiked_rows && have_faded(strip)) piece.spiked_rows = row;
  }
  return true;
}

// From the sums of the forward sweep.
void SinglePass::report(const Piece& piece) {
  const Index rows = split_.local_rows();
  const double* const last_row = eliminated(piece, {rows - 1, 1}).numbers;
  for (Index k = 0; k < piece.strip.lines; ++k) {
    const OnceSums& sums = sums_[k / tile_size];
    const Index lane = k % tile_size;
    const Index line = piece.first_line + k;
    const double rhs = sums.largest_rhs[lane];
    const bool is_safe =
        std::isfinite(sums.slack[lane] + sums.value[lane]) && rhs <= largest_plain_rhs;
    findings_[line] = (is_safe ? 0 : unsafe) | (sums.largest_row_sum[lane] != 0 ? has_row_sum : 0) |
                      (rhs != 0 ? has_rhs : 0) | (rhs >= smallest_plain_rhs ? has_plain_rhs : 0);
    if (!has_neighbours_) continue;
    ports_[line] =
        two_port_of(sums, lane, last_row[2 * (k - lane) + lane], piece.spiked_rows < rows);
    ends_[line] = {sums.first[lane], sums.value[lane]};
  }
}

bool SinglePass::all_are_safe() {
  for (std::size_t line = 0; line < stability_.size(); ++line) {
    const StabilityFlags& found = stability_[line];
    if (!found.is_stable() || found.growth > StabilityFlags::cancellation_limit)
      findings_[line] |= unsafe;
  }
  if (split_.communicator().size() > 1) {
    MPI_Allreduce(MPI_IN_PLACE, findings_.data(), static_cast<int>(findings_.size()),
                  MPI_UNSIGNED_CHAR, MPI_BOR, split_.communicator().handle());
  }
  return std::ranges::all_of(findings_, [](std::uint8_t found) {
    return found == has_row_sum || found == (has_row_sum | has_rhs | has_plain_rhs);
  });
}

void SinglePass::sweep_backward(const Piece& piece) {
  std::fill_n(neighbours_.begin(), piece.strip.panels(), OnceNeighbours{});
  for (Index k = 0; k < piece.strip.lines && has_neighbours_; ++k) {
    neighbours_[k / tile_size].left[k % tile_size] = ends_[piece.first_line + k].left;
    neighbours_[k / tile_size].right[k % tile_size] = ends_[piece.first_line + k].right;
  }
  const OnceKernels& kernels = dispatched_kernels().once;
  for (Index row = split_.local_rows(); row > 0;) {
    const RowRun run = access_.run_before(row);
    kernels.backward(eliminated(piece, run), access_.room_for(piece.strip, run),
                     access_.ahead_of_room(piece.strip), neighbours_.data());
    access_.write(piece.strip, run);
    row = run.first;
  }
}

}  // namespace linewise::detail
