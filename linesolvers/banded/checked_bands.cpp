// The part of CheckedBands that solves.
#include <linewise/linesolvers/banded/checked_bands.hpp>
#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/messages.hpp>
#include <linewise/linesolvers/support/split_memory.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

// Backward errors: where refinement stops, and what it may leave of each way to solve.
constexpr double converged = 3e-16;
constexpr double accepted_of_elimination = 6e-16;
constexpr double accepted_of_rotations = 5e-14;
constexpr int most_steps = 8;

}  // namespace

Index panels_in_wave(Index row_doubles, const RowSplit& split) {
  const Index ranks = split.communicator().size();
  const Index doubles = Index{1} << (ranks == 1 ? 15 : 19);
  return std::max<Index>(doubles / (row_doubles * (split.global_rows() / ranks + 4)), 1);
}

void CheckedBands::solve(const VectorArray& values, BandedDiagnostics& diagnostics) {
  const BandKernels& kernels = band_kernels(panels_.kind, panels_.lanes);
  const Window all{0, split_.local_rows()};
  for (Index first = 0; first < std::ssize(list_); first += wave_length_) {
    begin_wave(first, std::ssize(list_), panels_.lanes);
    for (Index k = 0; k < std::ssize(wave_) && all.rows() > 0; ++k) {
      kernels.pack(values.view.data, scattered_values(values, panels_, wave_[k], all),
                   vectors(rhs_, k).data);
    }
    iterate();
    for (Index line = 0; line < std::ssize(lines_); ++line) {
      if (lines_[line].stage == Stage::failed) refuse_overflow(panels_.shape, batch_line(line));
      diagnostics.refinements = std::max(diagnostics.refinements, lines_[line].steps - 1);
      diagnostics.pivoted |= lines_[line].rotated;
    }
    for (Index k = 0; k < std::ssize(wave_) && all.rows() > 0; ++k) {
      kernels.unpack(values.view.data, scattered_values(values, panels_, wave_[k], all),
                     vectors(solution_, k).data);
    }
  }
}

void CheckedBands::begin_wave(Index first, Index end, Index lanes) {
  first_ = first;
  wave_ = list_.subspan(first, std::min(wave_length_, end - first));
  lanes_ = lanes;
  lines_.resize(wave_.size() * lanes);
  norms_.resize(lines_.size());
}

VectorPanel CheckedBands::vectors(Buffer<double>& buffer, Index k) const {
  const Index rows = split_.local_rows();
  return {&buffer[k * VectorPanel::room_for(panels_.kind, rows, lanes_)], panels_.kind, rows,
          lanes_};
}

// x += solve(f - A x), from x = 0, until every line is solved or has failed.
void CheckedBands::iterate() {
  std::ranges::fill(lines_, Line{});
  for (Index k = 0; k < std::ssize(wave_); ++k) {
    std::ranges::copy(vectors(rhs_, k).rows(), vectors(residual_, k).data);
  }
  while (std::ranges::any_of(lines_, [](const Line& line) { return line.stage < Stage::solved; })) {
    correct();
    exchange_halos();
    find_residuals();
    for (Index line = 0; line < std::ssize(lines_); ++line) judge(line);
  }
}

void CheckedBands::correct() {
  if (std::ranges::count(lines_, Stage::eliminating, &Line::stage) > 0) {
    elimination_.solve(wave_, lanes_, *this);
  }
  for (Index line = 0; line < std::ssize(lines_); ++line) {
    if (lines_[line].stage != Stage::rotating) continue;
    const Index k = line / lanes_;
    const Index lane = line % lanes_;
    const bool starts = lines_[line].steps == 0;
    const VectorPanel x = vectors(solution_, k);
    double* const change = vectors(residual_, k).data;
    const double* const f = vectors(rhs_, k).data;
    for (Index at = lane; at < x.size && starts; at += lanes_) change[at] = f[at];
    rotations_.solve(matrices_of(k), panels_.share_matrix() ? 0 : lane, change + lane, lanes_);
    for (Index at = lane; at < x.size; at += lanes_) {
      x.data[at] = starts ? change[at] : x.data[at] + change[at];
    }
  }
}

void CheckedBands::read(Index k, Window window, double* to) {
  const Index row = panels_.kind.vector_doubles() * lanes_;
  std::copy_n(vectors(residual_, k).data + window.begin * row, window.rows() * row, to);
}

void CheckedBands::write(Index k, const VectorPanel& solution) {
  double* const x = vectors(solution_, k).data;
  const std::span<const Line> lines = std::span(lines_).subspan(k * lanes_, lanes_);
  // All lines take their first step together.
  if (lines[0].stage == Stage::eliminating && lines[0].steps == 0) {
    std::ranges::copy(solution.rows(), x);
    return;
  }
  for (Index at = 0; at < solution.size; at += lanes_) {
    for (Index lane = 0; lane < lanes_; ++lane) {
      if (lines[lane].stage == Stage::eliminating) x[at + lane] += solution.data[at + lane];
    }
  }
}

// A row at a time, so that a rank of one row can pass on what it has just received.
void CheckedBands::exchange_halos() {
  const Index rows = split_.local_rows();
  if (rows == 0) return;
  const Surroundings& around = SplitMemory::of(split_).surroundings;
  const bool is_first = split_.first_row() == 0 && !panels_.periodic;
  const bool is_last = split_.first_row() + rows == split_.global_rows() && !panels_.periodic;
  const int previous = is_first ? MPI_PROC_NULL : around.previous_owner;
  const int next = is_last ? MPI_PROC_NULL : around.next_owner;
  const Index row = panels_.kind.vector_doubles() * lanes_;
  const std::span<double> sent = halos_.span().first(row * wave_.size());
  const std::span<double> received = halos_.span().last(sent.size());
  const auto pass = [&](Index sent_row, int to, Index received_row, int from) {
    std::ranges::fill(received, 0.0);
    for (Index k = 0; k < std::ssize(wave_); ++k) {
      std::copy_n(vectors(solution_, k).data + sent_row * row, row, &sent[k * row]);
    }
    {
      Transfers<2> transfers(split_.communicator());
      transfers.receive(received, from);
      transfers.send(sent, to);
    }
    for (Index k = 0; k < std::ssize(wave_); ++k) {
      std::copy_n(&received[k * row], row, vectors(solution_, k).data + received_row * row);
    }
  };
  for (Index depth = 0; depth < panels_.kind.half_width; ++depth) {
    pass(rows - 1 - depth, next, -1 - depth, previous);
    pass(depth, previous, rows + depth, next);
  }
}

void CheckedBands::find_residuals() {
  const BandKernels& kernels = band_kernels(panels_.kind, lanes_);
  for (Index k = 0; k < std::ssize(wave_); ++k) {
    const VectorPanel f = vectors(rhs_, k);
    ResidualNorms found;
    kernels.residual(panels_.kind.size, matrices_of(k), split_.local_rows(),
                     vectors(solution_, k).data, f.data, vectors(residual_, k).data, lanes_, found);
    for (Index lane = 0; lane < lanes_; ++lane) {
      Norms& norms = norms_[k * lanes_ + lane];
      const bool is_finite = found.poison[lane] == 0;
      norms = is_finite ? Norms{{found.residual[0][lane], found.residual[1][lane]},
                                {found.scale[0][lane], found.scale[1][lane]}}
                        : Norms{.broken = 1};
      for (Index at = lane; at < f.size && norms.broken == 1; at += lanes_) {
        if (!std::isfinite(f.data[at])) norms.broken = 2;
      }
    }
  }
  reduce_on_all(norms_, MPI_MAX, split_.communicator());
}

void CheckedBands::judge(Index line) {
  Line& state = lines_[line];
  if (state.stage >= Stage::solved) return;
  const Norms& norms = norms_[line];
  const double error = norms.broken > 0 ? std::numeric_limits<double>::infinity()
                                        : std::max(norms.residual[0] / norms.scale[0],
                                                   norms.residual[1] / norms.scale[1]);
  const bool halves = norms.broken == 0 && (state.steps == 0 || error <= state.error / 2);
  state.error = error;
  ++state.steps;
  if (error > converged && halves && state.steps < most_steps) return;
  const bool rotates = state.stage == Stage::rotating;
  if (error <= (rotates ? accepted_of_rotations : accepted_of_elimination) || norms.broken == 2) {
    state.stage = Stage::solved;
  } else if (rotates) {
    state.stage = Stage::failed;
  } else {
    state = {.stage = Stage::rotating, .rotated = true};
  }
}

}  // namespace linewise::detail
