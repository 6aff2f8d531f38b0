#include <linewise/linesolvers/batch/magnitudes.hpp>
#include <linewise/linesolvers/local/panel_elimination.hpp>
#include <linewise/linesolvers/local/prefetch.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

using enum Survey::Quantity;

// Beyond this the solution of an ordinary right-hand side comes near to overflow.
constexpr double overflowing_growth = 1e150;

// Fetches as much as the tile at `row` holds, from further on. Three arrays of 16 lines each are
// more streams than the processor follows by itself.
void prefetch_tile(const ConstLineView& array, Index row, Index line, Index plane) {
  if (array.rows.stride == 0 || array.lines.stride == 0) return;
  const Index rows = array.rows.count;
  if (array.rows.stride == 1) {
    // Memory gives four long runs faster than 16 short ones.
    constexpr Index run = 4 * tile_size;
    const bool in_next_panel = row / run == (rows - 1) / run;
    const Index top = in_next_panel ? 0 : (row / run + 1) * run;
    const Index first = line + (in_next_panel ? tile_size : 0) + row % run / 4;
    for (Index j = first; j < std::min(first + 4, array.lines.count); ++j) {
      prefetch(&array(top, j, plane), std::min(run, rows - top));
    }
  } else if (array.lines.stride == 1 || array.lines.stride == 2) {
    const Index length = (std::min(tile_size, array.lines.count - line) - 1) * array.lines.stride;
    for (Index i = row + 2 * tile_size; i < std::min(row + 3 * tile_size, rows); ++i) {
      prefetch(&array(i, line, plane), length + 1);
    }
  }
}

}  // namespace

void PanelElimination::start(Index first_matrix, Index width, std::span<const TwoPort> before) {
  first_matrix_ = first_matrix;
  line_ = first_matrix % batch_.shape.matrix_lines();
  plane_ = first_matrix / batch_.shape.matrix_lines();
  width_ = width;
  signs_differ_ = false;
  survey_ = {};
  survey_.lanes[smallest_size].fill(1);
  for (Index lane = 0; lane < width; ++lane) {
    signs_[lane] = batch_.sign(first_matrix + lane);
    signs_differ_ |= signs_[lane] < 0;
    const TwoPort run = before.empty() ? TwoPort{} : before[lane];
    survey_.lanes[left_reflected][lane] = run.sign * run.left.reflected;
    survey_.lanes[left_transmitted][lane] = run.parity * run.left.transmitted;
    survey_.lanes[left_defect][lane] = run.left.defect;
    survey_.lanes[right_transmitted][lane] = run.parity * run.right.transmitted;
    survey_.lanes[right_defect][lane] = run.right.defect;
    slack_[lane] = run.parity * run.right.transmitted + run.right.defect;
  }
}

void PanelElimination::advance(Index row) {
  const bool repeats = !batch_.shape.by_row && row > tile_size && row + tile_size < batch_.rows;
  if (!repeats) load(row);
  earlier_slack_ = slack_;
  kernels_.find_pivots(tile_, slack_);
  kernels_.survey(tile_, survey_);
}

void PanelElimination::load(const Coefficient& coefficient, Index row, Tile& to) const {
  const ConstLineView all = batch_.view(coefficient);
  prefetch_tile(all, row, line_, plane_);
  kernels_.pack({.data = &all(row, line_, plane_),
                 .rows = {tile_.rows, all.rows.stride},
                 .lines = {width_, width_ > 1 ? all.lines.stride : 0}},
                to);
}

void PanelElimination::load(Index row) {
  tile_.rows = std::min(tile_size, batch_.rows - row);
  if (batch_.scales.data == nullptr) {
    load_unscaled(row);
  } else {
    for (Index i = 0; i < tile_.rows; ++i) replace_row(row + i, i);
  }
  if (signs_differ_) apply_signs();
}

void PanelElimination::load_unscaled(Index row) {
  const LineMatrices& matrices = *batch_.matrices;
  load(matrices.rows.lower, row, tile_.lower);
  load(matrices.rows.centre, row, tile_.row_sum);
  load(matrices.rows.upper, row, tile_.upper);
  if (matrices.centre == Centre::diagonal) {
    kernels_.sum_rows(tile_.rows, tile_.lower, tile_.row_sum, tile_.upper);
  }
  for (const Shift& shift : matrices.shifts) {
    load(shift.amount, row, amount_);
    load(shift.weight, row, weight_);
    for (Index at = 0; at < tile_.rows * tile_size; ++at) {
      tile_.row_sum.numbers[at] += amount_.numbers[at] * weight_.numbers[at];
    }
  }
  if (batch_.holds_first && row == 0) replace_row(0, 0);
  if (batch_.holds_last && row + tile_.rows == batch_.rows) {
    replace_row(batch_.rows - 1, tile_.rows - 1);
  }
}

void PanelElimination::replace_row(Index row, Index place) {
  for (Index lane = 0; lane < width_; ++lane) {
    const Row given = batch_.row(row, first_matrix_ + lane);
    tile_.lower(place, lane) = given.lower;
    tile_.row_sum(place, lane) = given.row_sum;
    tile_.upper(place, lane) = given.upper;
  }
}

void PanelElimination::apply_signs() {
  true_lower_ = tile_.lower;
  true_upper_ = tile_.upper;
  for (Index i = 0; i < tile_.rows; ++i) {
    for (Index lane = 0; lane < width_; ++lane) {
      tile_.row_sum(i, lane) += (signs_[lane] - 1) * (tile_.lower(i, lane) + tile_.upper(i, lane));
      tile_.lower(i, lane) *= signs_[lane];
      tile_.upper(i, lane) *= signs_[lane];
    }
  }
}

bool PanelElimination::has_settled() const {
  for (Index lane = 0; lane < width_; ++lane) {
    const double change = std::abs(slack_[lane] - earlier_slack_[lane]);
    if (!(change <= 0x1p-51 * std::abs(slack_[lane]))) return false;
  }
  return true;
}

bool PanelElimination::has_stopped_growing() const {
  for (Index lane = 0; lane < width_; ++lane) {
    if (!(surveyed(backward_run, lane) <= 1 && surveyed(forward_run, lane) <= 1)) return false;
  }
  return true;
}

bool PanelElimination::has_faded() const {
  for (Index lane = 0; lane < width_; ++lane) {
    const double seen =
        std::abs(surveyed(left_transmitted, lane)) + std::abs(surveyed(right_transmitted, lane));
    if (!(seen < faded)) return false;
  }
  return true;
}

TwoPort PanelElimination::two_port(Index lane, const TwoPort& before) const {
  const double sign = signs_[lane];
  const double parity = before.parity * (batch_.rows % 2 == 1 ? sign : 1);
  const Index last = tile_.rows - 1;
  TwoPort run{.left = {.reflected = sign * surveyed(left_reflected, lane),
                       .transmitted = parity * surveyed(left_transmitted, lane),
                       .defect = surveyed(left_defect, lane)},
              .right = {.reflected = -upper()(last, lane) * tile_.inverse(last, lane),
                        .transmitted = parity * surveyed(right_transmitted, lane),
                        .defect = surveyed(right_defect, lane)},
              .sign = sign,
              .parity = parity};
  run.balance();
  return run;
}

StabilityFlags PanelElimination::stability(Index lane) const {
  StabilityFlags found;
  const bool finite = surveyed(poison, lane) == 0;
  const double forward = surveyed(forward_growth, lane);
  found.note_growth(finite ? surveyed(backward_growth, lane) : surveyed(poison, lane));
  found.note_growth(surveyed(left_reflected, lane));
  found.note_growth(surveyed(right_transmitted, lane));
  found.note(StabilityFlags::has_row_sum, surveyed(largest_row_sum, lane) != 0);
  found.note(StabilityFlags::non_dominant, surveyed(dominance, lane) < 0);
  found.note(StabilityFlags::out_of_range,
             !are_plain_rows(surveyed(smallest_size, lane), surveyed(largest_size, lane)));
  // Forward growth costs no backward error, but much of it means a matrix that is all but singular.
  found.note(StabilityFlags::unproven,
             surveyed(definiteness, lane) < 0 || forward > StabilityFlags::cancellation_limit);
  found.note(StabilityFlags::near_singular,
             !finite || surveyed(largest_terms, lane) > StabilityFlags::cancellation_limit ||
                 forward > overflowing_growth);
  return found;
}

}  // namespace linewise::detail
