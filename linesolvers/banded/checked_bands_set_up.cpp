// The part of CheckedBands that depends on the matrices alone.
#include <linewise/linesolvers/banded/checked_bands.hpp>
#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/checked/condition.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace linewise::detail {
namespace {

// A singular matrix lets a random vector grow by less than this once in a million times.
constexpr double harmless_growth = 0x1p24;

std::string which_matrix(const Panels& panels, Index line) {
  return panels.share_matrix() ? "" : " of " + name_of_line(panels.shape, line);
}

// The sum of the magnitudes in one equation of a row, for each lane.
Lanes norms_of_equation(const BandPanel& matrices, RowKind kind, Index row, Index equation) {
  const Index doubles = kind.vector_doubles() * matrices.lanes;
  Lanes sizes{};
  for (int offset = -kind.half_width; offset <= kind.half_width; ++offset) {
    const double* const numbers = matrices.entry(row, offset) + equation * doubles;
    for (Index at = 0; at < doubles; at += matrices.lanes) {
      for (Index lane = 0; lane < matrices.lanes; ++lane) {
        sizes[lane] += std::abs(numbers[at + lane]);
      }
    }
  }
  return sizes;
}

}  // namespace

void CheckedBands::factor(const BandBatch& batch, const Panels& panels,
                          std::span<const Index> list) {
  panels_ = panels;
  list_ = list;
  const Index count = panels.share_matrix() ? 1 : std::ssize(list);
  const Window all{0, split_.local_rows()};
  collectively(split_.communicator().handle(), [&] {
    matrices_.resize(panels.kind, count, all.rows(), panels.matrix_lanes());
    reserve();
    for (Index k = 0; k < count && all.rows() > 0; ++k) {
      pack_matrices(batch, panels, list[k], all, split_, matrices_.panel(k));
    }
  });
  for (Index first = 0; first < count; first += wave_length_) {
    begin_wave(first, count, panels.matrix_lanes());
    require_regular();
  }
}

void CheckedBands::reserve() {
  const RowKind kind = panels_.kind;
  const Index row = kind.vector_doubles() * panels_.lanes;
  wave_length_ = std::min(panels_in_wave(3 * row, split_), std::ssize(list_));
  lines_.reserve(wave_length_ * panels_.lanes);
  norms_.reserve(lines_.capacity());
  growth_.reserve(lines_.capacity());
  for (Buffer<double>* const buffer : {&rhs_, &solution_, &residual_}) {
    buffer->resize(wave_length_ * VectorPanel::room_for(kind, split_.local_rows(), panels_.lanes));
  }
  halos_.resize(2 * wave_length_ * row);
  rotations_.reserve(kind, panels_.periodic);
}

// Of the matrices of panel k of the wave.
void CheckedBands::require_finite(Index k) const {
  const RowKind kind = panels_.kind;
  const BandPanel matrices = matrices_of(k);
  for (int band = 0; band < kind.bands(); ++band) {
    const double* const numbers = matrices.entry(0, band - kind.half_width);
    for (Index at = 0; at < split_.local_rows() * matrices.row_stride; ++at) {
      if (std::isfinite(numbers[at])) continue;
      throw InputError(subject_of(kind, band),
                       "the value in row " +
                           std::to_string(split_.first_row() + at / matrices.row_stride) +
                           which_matrix(panels_, batch_line(k * lanes_ + at % lanes_)) +
                           (std::isnan(numbers[at]) ? " is NaN" : " is infinite") +
                           "; every coefficient must be a finite number");
    }
  }
}

// The right-hand side of a step of inverse iteration, for rows that are scaled to norm 1.
void CheckedBands::set_probes(bool is_first_step) {
  const RowKind kind = panels_.kind;
  const Index first = split_.first_row() * kind.vector_doubles();
  for (Index k = 0; k < std::ssize(wave_); ++k) {
    double* const f = vectors(rhs_, k).data;
    const double* const x = vectors(solution_, k).data;
    for (Index equation = 0; equation < split_.local_rows() * kind.size; ++equation) {
      const Lanes norms =
          norms_of_equation(matrices_of(k), kind, equation / kind.size, equation % kind.size);
      for (Index at = equation * kind.parts; at < (equation + 1) * kind.parts; ++at) {
        const double random = scattered(first + at);
        for (Index lane = 0; lane < lanes_; ++lane) {
          f[at * lanes_ + lane] =
              norms[lane] *
              (is_first_step ? random : x[at * lanes_ + lane] / growth_[k * lanes_ + lane]);
        }
      }
    }
  }
}

// Up to two steps of inverse iteration estimate the condition number. A singular matrix must be
// refused now: its residuals would be small, and its solutions wrong.
void CheckedBands::require_regular() {
  for (const bool is_first_step : {true, false}) {
    set_probes(is_first_step);
    iterate();
    growth_.assign(lines_.size(), 0.0);
    for (Index k = 0; k < std::ssize(wave_); ++k) {
      const VectorPanel x = vectors(solution_, k);
      double* const largest = &growth_[k * lanes_];
      for (Index at = 0; at < x.size; at += lanes_) {
        for (Index lane = 0; lane < lanes_; ++lane) {
          largest[lane] = std::max(largest[lane], std::abs(x.data[at + lane]));
        }
      }
    }
    reduce_on_all(growth_, MPI_MAX, split_.communicator());

    for (Index line = 0; line < std::ssize(lines_); ++line) {
      if (lines_[line].error <= 1 && lines_[line].stage == Stage::solved &&
          growth_[line] < largest_condition) {
        continue;
      }
      collectively(split_.communicator().handle(), [&] { require_finite(line / lanes_); });
      throw InputError(subject_of(panels_.kind),
                       "the matrix" + which_matrix(panels_, batch_line(line)) +
                           (norms_[line].broken == 2 ? " has a row whose sum overflows; scale it"
                                                     : " is singular to working precision"));
    }
    if (std::ranges::max(growth_) < harmless_growth) return;
  }
}

}  // namespace linewise::detail
