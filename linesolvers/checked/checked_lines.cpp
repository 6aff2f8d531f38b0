// The part of CheckedLines that solves.
#include <linewise/linesolvers/batch/magnitudes.hpp>
#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/checked/checked_lines.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/messages.hpp>
#include <linewise/linesolvers/support/split_memory.hpp>

#include <algorithm>
#include <cassert>
#include <cstdlib>
#include <functional>
#include <limits>
#include <numeric>

namespace linewise::detail {
namespace {

// Backward errors: one that ends refinement, and those that are accepted where it stalls.
constexpr double good_error = 1e-15;
constexpr double fair_error = 4e-15;
constexpr double last_resort_error = 5e-14;
constexpr int most_steps = 8;

}  // namespace

// Calls `visit(entry of the whole batch, its place in a buffer)`, in blocks that suit any layout.
template <class Number, class Visit>
void CheckedLines::for_each_entry(BasicLineView<Number> values, Visit visit) const {
  const bool rows_are_far = std::abs(values.rows.stride) > std::abs(values.lines.stride);
  const Index height = rows_are_far ? 8 : rows_;
  constexpr Index width = 32;
  for (Index first = 0; first < count(); first += width) {
    for (Index top = 0; top < rows_; top += height) {
      for (Index k = first; k < std::min(first + width, count()); ++k) {
        const Index index = lines_[k].index;
        Number* const line = &values(0, index % shape_.lines, index / shape_.lines);
        for (Index i = top; i < std::min(top + height, rows_); ++i) {
          visit(line[i * values.rows.stride], k * rows_ + i);
        }
      }
    }
  }
}

void CheckedLines::take(ConstLineView values, Index parts) {
  assert(values.rows.count == rows_ && values.lines.count == shape_.lines);
  for_each_entry(values, [&](double value, Index place) { rhs_[place] = value; });
  if (parts == 1) return;
  for_each_entry(part_of_numbers(values, 1),
                 [&](double value, Index place) { imaginary_rhs_[place] = value; });
}

void CheckedLines::claim(LineFaults& faults) const {
  for (const Line& line : lines_) faults.note(line.index, LineFaults::handled_elsewhere);
}

void CheckedLines::solve(LineView values, bool must_succeed, LineDiagnostics& diagnostics) {
  for (Line& line : lines_) line.stage = Stage::eliminating;
  iterate();
  repeat_scaled();
  if (must_succeed) {
    require_success(values);
  } else {
    return_to_best_iterates();
  }
  if (any_singular_) remove_means();
  scale_back();
  for_each_entry(values, [&](double& value, Index place) { value = solution_[place]; });
  for (const Line& line : lines_) {
    diagnostics.refinements = std::max(diagnostics.refinements, line.steps - 1);
    diagnostics.pivoted |= line.pivoted;
    if (line.singular) constants_[line.index] = line.constant;
  }
  diagnostics.removed_constants = constants_;
}

// The first residual has told all ranks the size of each right-hand side, at no further message.
void CheckedLines::repeat_scaled() {
  {
    const FloatMode mode(Underflow::gradual);
    for (Index k = 0; k < count(); ++k) lines_[k].rhs_exponent = rhs_exponent(residuals_[k].rhs);
  }
  for (Index k = 0; k < count(); ++k) {
    if (lines_[k].rhs_exponent == 0) continue;
    scale(rhs_, k, lines_[k].rhs_exponent);
    lines_[k].stage = Stage::eliminating;
  }
  iterate();
}

void CheckedLines::require_success(LineView values) {
  const auto overflows = [&](Index k) {
    const Line& line = lines_[k];
    // Taking out the mean may double an entry.
    const int exponent = line.matrix_exponent - line.rhs_exponent + (line.singular ? 1 : 0);
    return std::isfinite(residuals_[k].rhs) &&
           std::isinf(std::ldexp(residuals_[k].solution, exponent));
  };
  for (Index k = 0; k < count(); ++k) {
    const bool is_solved = lines_[k].stage == Stage::solved;
    if (is_solved && !overflows(k)) continue;
    for (Index j = 0; j < count(); ++j) scale(rhs_, j, -lines_[j].rhs_exponent);
    for_each_entry(values, [&](double& value, Index place) { value = rhs_[place]; });
    if (is_solved) refuse_overflow(shape_, lines_[k].index);
    throw InputError("tridiagonal", "the solution of " + name_of_line(shape_, lines_[k].index) +
                                        " overflows, or cannot be found to working precision; "
                                        "scale the rows and the unknowns to like sizes");
  }
}

void CheckedLines::scale_back() {
  for (Index k = 0; k < count(); ++k) {
    Line& line = lines_[k];
    scale(solution_, k, line.matrix_exponent - line.rhs_exponent);
    if (line.rhs_exponent == 0) continue;
    const FloatMode mode(Underflow::gradual);
    line.constant = std::ldexp(line.constant, -line.rhs_exponent);
  }
}

void CheckedLines::scale(Buffer<double>& buffer, Index k, int exponent) const {
  if (exponent == 0) return;
  const FloatMode mode(Underflow::gradual);
  for (double& value : rows_of(buffer, k)) value = std::ldexp(value, exponent);
}

// Takes every line that is at the first stage to `solved` or `failed`.
void CheckedLines::iterate() {
  for (Line& line : lines_) {
    if (line.stage != Stage::eliminating) continue;
    line.best = {};
    line.repeats_best = false;
  }
  refine(Stage::eliminating);
  refine(Stage::pivoting);
}

// Failure is rare, so the steps are taken again: a copy would cost 8 bytes an unknown.
void CheckedLines::return_to_best_iterates() {
  for (Line& line : lines_) {
    line.repeats_best = line.stage == Stage::failed && line.best.error < line.error;
    if (line.repeats_best) line.stage = line.best.stage;
  }
  refine(Stage::eliminating);
  refine(Stage::pivoting);
}

// From x = 0, repeats x += solve(f - A x) on the lines at `stage` until all have left it.
void CheckedLines::refine(Stage stage) {
  for (Index k = 0; k < count(); ++k) {
    Line& line = lines_[k];
    if (line.stage != stage) continue;
    line.steps = 0;
    line.pivoted = stage == Stage::pivoting;
    line.constant = 0;
    line.error = std::numeric_limits<double>::max();
    std::ranges::fill(rows_of(solution_, k), 0.0);
    std::ranges::copy(rows_of(rhs_, k), rows_of(residual_, k).begin());
  }
  while (std::ranges::find(lines_, stage, &Line::stage) != lines_.end()) {
    if (stage == Stage::eliminating) {
      correct_by_elimination();
    } else {
      correct_by_pivoting();
    }
    for (Index k = 0; k < count(); ++k) {
      if (lines_[k].stage != stage) continue;
      const std::span<double> x = rows_of(solution_, k);
      std::ranges::transform(x, rows_of(residual_, k), x.begin(), std::plus());
    }
    find_residuals(stage);
  }
}

void CheckedLines::correct_by_elimination() {
  elimination_->solve(as_view(residual_));
  if (!any_singular_) return;
  for (Index k = 0; k < count(); ++k)
    sums_[k] = holds_last_row() ? rows_of(residual_, k).back() : 0;
  reduce_on_all(sums_, MPI_SUM, split_.communicator());
  for (Index k = 0; k < count(); ++k) {
    Line& line = lines_[k];
    if (!line.singular || line.stage != Stage::eliminating) continue;
    const double constant = sums_[k] / unit_at_pin_[line.matrix];
    const std::span<double> y = rows_of(residual_, k);
    const std::span<const double> z = rows_of(unit_response_, line.matrix);
    // Rounding leaves a multiple of the null vector, which may be huge. It would hide any residual.
    const double at_pin = sums_[k] - constant * unit_at_pin_[line.matrix];
    for (Index i = 0; i < rows_; ++i) y[i] = (y[i] - constant * z[i]) - at_pin;
    line.constant += constant;
  }
}

void CheckedLines::correct_by_pivoting() {
  pivoted_.clear();
  for (Index k = 0; k < count(); ++k) {
    if (lines_[k].stage != Stage::pivoting) continue;
    const Line& line = lines_[k];
    pivoted_.push_back({.values = rows_of(residual_, k).data(),
                        .matrix = line.matrix,
                        .singular = line.singular,
                        .largest_norm = line.singular ? largest_norms_[line.matrix] : 0});
  }
  pivoting_.solve(matrices_, periodic_, pivoted_);
  std::size_t next = 0;
  for (Line& line : lines_) {
    if (line.stage == Stage::pivoting) line.constant += pivoted_[next++].constant;
  }
}

// The ranks that have rows form a ring. On an open line, nothing couples to what comes around.
void CheckedLines::exchange_halos() {
  if (rows_ == 0) return;
  const auto part = [&](Index which) {
    return std::span(halos_).subspan(which * count(), count());
  };
  for (Index k = 0; k < count(); ++k) {
    part(0)[k] = rows_of(solution_, k).back();
    part(1)[k] = rows_of(solution_, k).front();
  }
  const Surroundings& around = SplitMemory::of(split_).surroundings;
  Transfers<4> transfers(split_.communicator());
  transfers.receive(part(2), around.previous_owner);
  transfers.receive(part(3), around.next_owner);
  transfers.send(part(0), around.next_owner);
  transfers.send(part(1), around.previous_owner);
}

void CheckedLines::find_residuals(Stage stage) {
  exchange_halos();
  for (Index k = 0; k < count(); ++k) {
    const Line& line = lines_[k];
    if (line.stage != stage) continue;
    residuals_[k] = find_residual(
        matrices_, line.matrix, rows_of(rhs_, k), line.constant, rows_of(solution_, k),
        {halos_[2 * count() + k], halos_[3 * count() + k]}, rows_of(residual_, k));
  }
  reduce_on_all(std::span(residuals_), MPI_MAX, split_.communicator());
  for (Index k = 0; k < count(); ++k) {
    if (lines_[k].stage != stage) continue;
    // A NaN in f is no fault of the matrix: it spreads to x, as on any other line.
    judge(lines_[k], std::isinf(residuals_[k].rhs) ? 0 : residuals_[k].backward_error());
  }
}

void CheckedLines::judge(Line& line, double error) {
  const bool stalled = ++line.steps == most_steps || !(error <= line.error / 2);
  const double accepted = line.pivoted ? last_resort_error : fair_error;
  line.error = error;
  if (error < line.best.error) line.best = {line.stage, line.steps, error};
  if (line.repeats_best) {
    if (line.steps == line.best.steps) line.stage = Stage::failed;
  } else if (error <= (stalled ? accepted : good_error)) {
    line.stage = Stage::solved;
  } else if (stalled) {
    line.stage = line.pivoted ? Stage::failed : Stage::pivoting;
  }
}

void CheckedLines::remove_means() {
  for (Index k = 0; k < count(); ++k) {
    const std::span<const double> x = rows_of(solution_, k);
    sums_[k] =
        lines_[k].singular ? static_cast<double>(std::accumulate(x.begin(), x.end(), 0.0L)) : 0;
  }
  reduce_on_all(sums_, MPI_SUM, split_.communicator());
  for (Index k = 0; k < count(); ++k) {
    if (!lines_[k].singular) continue;
    const double mean = sums_[k] / static_cast<double>(split_.global_rows());
    for (double& value : rows_of(solution_, k)) value -= mean;
  }
}

}  // namespace linewise::detail
