#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/local/prefetch.hpp>
#include <linewise/linesolvers/solvers/shared/guarded_solver.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <limits>
#include <utility>

namespace linewise::detail {

GuardedSolver::GuardedSolver(RowSplit split, const LineOptions& options,
                             std::unique_ptr<MatrixClass> accepted,
                             EliminationFactory make_elimination)
    : split_(std::move(split)),
      options_(options),
      accepted_(std::move(accepted)),
      make_elimination_(std::move(make_elimination)),
      elimination_(make_elimination_()) {}

void GuardedSolver::factor_part(const LineMatrices& matrices, const WholeBatch& whole) {
  const FloatMode mode;
  shape_.reset();
  diagnostics_ = {};
  untold_failure_ = nullptr;
  matrix_scales_.clear();
  Shape shape = accepted_->checked_shape(matrices, split_);
  shape.whole = whole;
  const Batch batch = local_batch(matrices, shape, split_);
  factor_given(planes_become_lines(shape) ? swap_lines_and_planes(batch) : batch);
  stability_.release();
  shape_ = shape;
}

// `batch` is what is factored, and `given` the same matrices in the caller's words.
void GuardedSolver::factor_given(const Batch& given) {
  if (given.shape.line_count() == 0 || split_.global_rows() == 0) return;
  Batch batch = accepted_->recognise(given, split_);
  solved_shape_ = batch.shape;
  batch.watched = watches_solutions();
  batch.plainly_regular = accepted_->is_plainly_regular(batch, split_.global_rows());
  if (!elimination_->communicates(batch)) return factor_silently(batch);
  MPI_Comm comm = split_.communicator().handle();
  std::span<StabilityFlags> stability;
  before_checkpoint(comm, [&] {
    stability = make_room(batch);
    flag_bits_.reserve(batch.shape.matrix_count());
  });
  elimination_->factor(batch, stability);
  if (batch.plainly_regular) {
    checked_.reset();
    return;
  }

  share_flags(stability, split_.communicator(), flag_bits_);
  const auto is_out_of_range = [](const StabilityFlags& found) {
    return found.has(StabilityFlags::out_of_range);
  };
  if (matrix_scales_.empty() && std::ranges::any_of(stability, is_out_of_range)) {
    matrix_scales_.measure(given, stability, split_.communicator());
    if (!matrix_scales_.empty()) {
      factor_given(matrix_scales_.applied_to(given));
      return;
    }
  }
  if (!std::ranges::all_of(stability, &StabilityFlags::is_dominant)) report_growth(stability);
  if (std::ranges::none_of(stability, &StabilityFlags::needs_checks)) {
    checked_.reset();
    return;
  }
  require_finite(given, split_, [&](Index matrix) {
    return stability[matrix].has(StabilityFlags::near_singular);
  });
  before_checkpoint(comm, [&] {
    if (!checked_) checked_ = std::make_unique<CheckedLines>(split_, make_elimination_());
  });
  checked_->factor(batch, stability, matrix_scales_);
}

// For the solves of `batch`, and for the stability flags that it returns.
std::span<StabilityFlags> GuardedSolver::make_room(const Batch& batch) {
  const Index lines = batch.shape.line_count();
  faults_.resize(batch.watched ? lines : 0);
  rhs_scales_.resize(batch.watched || !matrix_scales_.empty() ? lines : 0);
  return stability_.take(batch.shape.matrix_count());
}

// No message may tell the other ranks of a failure now, so the one that begins a solve does.
void GuardedSolver::factor_silently(const Batch& batch) {
  checked_.reset();
  try {
    elimination_->factor(batch, make_room(batch));
  } catch (...) {
    if (!options_.agree_on_views || split_.communicator().size() == 1) throw;
    untold_failure_ = std::current_exception();
  }
}

// Each level of the dichotomy may amplify an error by the largest growth along a line.
void GuardedSolver::report_growth(std::span<const StabilityFlags> stability) {
  std::array<double, 1> growth{1};
  for (const StabilityFlags& found : stability) {
    if (!found.is_dominant()) growth[0] = std::max(growth[0], found.growth);
  }
  reduce_on_all(growth, MPI_MAX, split_.communicator());
  const unsigned levels = std::bit_width(static_cast<unsigned>(split_.communicator().size()));
  diagnostics_.dominant = false;
  diagnostics_.growth_bound =
      std::min(std::pow(growth[0], levels), std::numeric_limits<double>::max());
}

// A caller who spares the reduction on the views expects none.
bool GuardedSolver::watches_solutions() const {
  return options_.check_solutions && (options_.agree_on_views || split_.communicator().size() == 1);
}

// If there are several ranks, returns whether a watched right-hand side may need scaling on any.
bool GuardedSolver::check_view(LineView values, Index parts) const {
  if (options_.agree_on_views && split_.communicator().size() > 1) {
    return agree_on_view(values, split_, *shape_, untold_failure_,
                         watches_solutions() ? may_need_scaling : nullptr, parts);
  }
  require_view(values, split_.local_rows(), *shape_);
  return false;
}

// Only a rank that needs no other can decide wave by wave what to scale.
Index GuardedSolver::wave_length(ConstLineView values, Index parts) const {
  if (!watches_solutions() || !elimination_->holds_whole_lines()) return whole_batch;
  const Index length = prefetched_wave_length(values, parts);
  return length > 0 ? length : whole_batch;
}

void GuardedSolver::eliminate_wave(LineView values, const Wave& wave) {
  if (elimination_->holds_whole_lines()) {
    elimination_->solve_wave(values, wave);
  } else {
    elimination_->solve_parts(values, wave.parts);
  }
}

// The parts of a complex line may need different scales, so they go one after the other.
void GuardedSolver::eliminate_scaled(LineView values, Wave wave) {
  const Index parts = std::exchange(wave.parts, 1);
  for (Index part = 0; part < parts; ++part) {
    const LineView lines = wave.lines_of(part_of_numbers(values, part));
    if (watches_solutions()) {
      rhs_scales_.measure(lines, split_.communicator());
    } else {
      rhs_scales_.follow(wave, matrix_scales_);
    }
    rhs_scales_.scale(lines);
    eliminate_wave(part_of_numbers(values, part), wave);
    rhs_scales_.scale_back(lines, wave, matrix_scales_, faults_);
  }
}

void GuardedSolver::eliminate(LineView values, Index parts, bool out_of_range_somewhere) {
  assert(values.rows.count == split_.local_rows() && values.lines.count == solved_shape_.lines);
  const bool looks_at_waves = watches_solutions() && split_.communicator().size() == 1;
  const Wave all{.shape = solved_shape_, .parts = parts};
  const Index length = wave_length(values, parts);
  faults_.clear();
  for (Index done = 0; done < all.line_count();) {
    const Wave wave = all.part(done, length);
    if (out_of_range_somewhere || !matrix_scales_.empty() ||
        (looks_at_waves && may_need_scaling(wave.lines_of(values), parts))) {
      eliminate_scaled(values, wave);
    } else {
      eliminate_wave(values, wave);
    }
    done += wave.line_count();
  }
  elimination_->report_faults(faults_);
  if (checked_ && faults_.any()) checked_->claim(faults_);
}

void GuardedSolver::solve_parts(LineView values, Index parts,
                                std::span<std::complex<double>> removed_constants) {
  if (!shape_) {
    throw InputError("tridiagonal", "there is no matrix to solve with; call `factor` first");
  }
  const FloatMode mode;
  const bool out_of_range_somewhere = check_view(values, parts);
  std::ranges::fill(removed_constants, 0.0);
  if (shape_->line_count() == 0 || split_.global_rows() == 0) return;
  if (planes_become_lines(*shape_)) values = swap_lines_and_planes(values);

  diagnostics_.refinements = 0;
  diagnostics_.pivoted = false;
  const bool any_unchecked = !checked_ || checked_->count() < shape_->line_count();
  if (checked_) checked_->take(values, parts);
  if (any_unchecked) eliminate(values, parts, out_of_range_somewhere);
  for (Index part = 0; checked_ && part < parts; ++part) {
    if (part == 1) checked_->turn_to_imaginary_parts();
    checked_->solve(part_of_numbers(values, part), options_.check_solutions, diagnostics_);
    keep_removed_constants(diagnostics_, part, removed_constants);
  }
  if (!any_unchecked || !watches_solutions()) return;
  if (const std::optional<Index> line = faults_.first_overflow(split_.communicator())) {
    refuse_overflow(solved_shape_, *line);
  }
}

}  // namespace linewise::detail
