// The part of CheckedLines that depends on the matrices alone.
#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/checked/checked_lines.hpp>
#include <linewise/linesolvers/checked/condition.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace linewise::detail {

CheckedLines::CheckedLines(const RowSplit& split, std::unique_ptr<Elimination> elimination)
    : split_(split),
      rows_(split.local_rows()),
      elimination_(std::move(elimination)),
      pivoting_(split) {}

void CheckedLines::factor(const Batch& batch, std::span<const StabilityFlags> stability,
                          const MatrixScales& scales) {
  shape_ = batch.shape;
  periodic_ = batch.matrices->periodic;
  collectively(split_.communicator().handle(), [&] {
    lines_.clear();
    shape_.for_each_line([&](Index line, Index matrix) {
      if (!stability[matrix].needs_checks()) return;
      lines_.push_back({.index = line,
                        .original = matrix,
                        .matrix = shape_.matrix_count() > 1 ? count() : 0,
                        .singular = stability[matrix].row_sums_vanish(),
                        .matrix_exponent = scales.exponent(matrix)});
    });
    any_singular_ = std::ranges::any_of(lines_, &Line::singular);
    copy_matrices(batch);
    for (Buffer<double>* const buffer : {&rhs_, &imaginary_rhs_, &solution_, &residual_}) {
      buffer->resize(count() * rows_);
    }
    unit_response_.resize(any_singular_ ? matrices_.shape().matrix_count() * rows_ : 0);
    sums_.resize(count());
    halos_.resize(4 * count());
    residuals_.resize(count());
    pivoted_.reserve(count());
    pivoting_.reserve(count());
    constants_.assign(any_singular_ ? shape_.line_count() : 0, 0.0);
    unit_at_pin_.reserve(count());
    largest_norms_.reserve(count());
    doubtful_.reserve(count());
  });
  const std::vector<StabilityFlags> pinned = factor_pinned();
  if (any_singular_) prepare_singular();
  require_regular(pinned);
}

void CheckedLines::copy_matrices(const Batch& batch) {
  const bool differ = shape_.matrix_count() > 1 && count() > 1;
  matrices_.resize({.lines = count(),
                    .planes = 1,
                    .by_row = shape_.by_row,
                    .by_line = differ,
                    .own_off_diagonals = differ && shape_.own_off_diagonals},
                   rows_);

  for (Index k = 0; k < matrices_.shape().matrix_count(); ++k) {
    const Index original = lines_[k].original;
    if (shape_.by_row) {
      for (Index i = 0; i < rows_; ++i) matrices_.set(i, k, batch.row(i, original));
      continue;
    }
    matrices_.set(1, k, batch.inner_row(original));
    if (rows_ == 0) continue;
    matrices_.set(0, k, batch.row(0, original));
    matrices_.set(2, k, batch.row(rows_ - 1, original));
  }
}

// A matrix whose row sums are zero becomes regular when its last diagonal grows. If y and z solve
// that pinned matrix for f and for 1, then y - c z with c = y[last] / z[last] is zero in the last
// row, where the pin is not felt: it solves the true matrix for f - c.
std::vector<StabilityFlags> CheckedLines::factor_pinned() {
  const Shape& shape = matrices_.shape();
  const Index last = matrices_.slot_of(rows_ - 1);
  const auto set_pins = [&](bool pinned) {
    for (Index k = 0; k < shape.matrix_count() && holds_last_row(); ++k) {
      if (!lines_[k].singular) continue;
      Row row = matrices_.get(last, k);
      const double pin = row.norm() > 0 ? std::copysign(row.norm(), row.diagonal) : 1;
      row.row_sum = pinned ? pin : 0;
      matrices_.set(last, k, row);
    }
  };
  std::vector<StabilityFlags> stability;
  Workspace<std::uint8_t> bits;
  before_checkpoint(split_.communicator().handle(), [&] {
    stability.resize(shape.matrix_count());
    bits.reserve(shape.matrix_count());
  });
  const LineMatrices view = matrices_.view(periodic_);
  set_pins(true);
  elimination_->factor(local_batch(view, shape, split_), stability);
  set_pins(false);
  share_flags(stability, split_.communicator(), bits);
  return stability;
}

void CheckedLines::prepare_singular() {
  const Shape& shape = matrices_.shape();

  std::ranges::fill(residual_.span(), 1.0);
  elimination_->solve(as_view(residual_));
  unit_at_pin_.assign(shape.matrix_count(), 0.0);
  largest_norms_.assign(shape.matrix_count(), 0.0);
  for (Index k = 0; k < shape.matrix_count(); ++k) {
    if (!lines_[k].singular) continue;
    std::ranges::copy(rows_of(residual_, k), rows_of(unit_response_, k).begin());
    if (holds_last_row()) unit_at_pin_[k] = rows_of(residual_, k).back();
    for (Index i = 0; i < rows_; ++i) {
      largest_norms_[k] =
          std::max(largest_norms_[k], matrices_.get(matrices_.slot_of(i), k).norm());
    }
  }
  reduce_on_all(unit_at_pin_, MPI_SUM, split_.communicator());
  reduce_on_all(largest_norms_, MPI_MAX, split_.communicator());
}

// Two steps of inverse iteration estimate the condition number, with the rows scaled to norm 1. A
// singular matrix must be refused now: its residuals would be small, and its solutions wrong.
void CheckedLines::require_regular(std::span<const StabilityFlags> stability) {
  doubtful_.clear();
  for (Index k = 0; k < std::ssize(stability); ++k) {
    // For an M-matrix the product is at least 1. Where it is 0, no constant makes the line
    // solvable.
    const bool is_plain = lines_[k].singular && stability[k].is_dominant() &&
                          stability[k].is_stable() &&
                          std::abs(unit_at_pin_[k]) * largest_norms_[k] > 0.5;
    if (is_plain) continue;
    doubtful_.push_back(k);
    for (Index i = 0; i < rows_; ++i) rows_of(solution_, k)[i] = scattered(split_.first_row() + i);
  }
  std::ranges::fill(sums_, 1.0);
  for (int step = 0; step < 2 && !doubtful_.empty(); ++step) {
    for (Line& line : lines_) line.stage = Stage::solved;
    for (const Index k : doubtful_) {
      lines_[k].stage = Stage::eliminating;
      const double scale = sums_[k] > 0 ? 1 / sums_[k] : 0;
      for (Index i = 0; i < rows_; ++i) {
        const double norm = matrices_.get(matrices_.slot_of(i), k).norm();
        rows_of(rhs_, k)[i] = (norm > 0 ? norm : 1) * (scale * rows_of(solution_, k)[i]);
      }
    }
    iterate();
    for (const Index k : doubtful_) {
      sums_[k] = 0;
      for (const double value : rows_of(solution_, k))
        sums_[k] = std::max(sums_[k], std::abs(value));
    }
    reduce_on_all(sums_, MPI_MAX, split_.communicator());
    for (const Index k : doubtful_) {
      if (lines_[k].stage == Stage::solved && sums_[k] < largest_condition) continue;
      throw InputError("tridiagonal",
                       "the matrix" + which_line(shape_, lines_[k].original) +
                           " is singular to working precision; a singular matrix is solved only "
                           "if all its row sums are zero and one constant taken from the "
                           "right-hand side makes it solvable");
    }
  }
}

}  // namespace linewise::detail
