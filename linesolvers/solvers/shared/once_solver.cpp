#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/solvers/shared/once_solver.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>

#include <algorithm>
#include <utility>

namespace linewise::detail {
namespace {

// Matrices that lines share, and Toeplitz ones, have few factors to store. A few long lines fill
// the lanes only if `factor` cuts them into pieces.
bool gains_by_single_pass(const Shape& shape, const RowSplit& split) {
  return shape.by_row && shape.matrix_count() == shape.line_count() &&
         shape.line_count() >= tile_size && split.global_rows() > 0;
}

// Lines that are consecutive in `wave` are so in the caller's numbering too.
LineMatrices part_of(const LineMatrices& matrices, const Wave& wave) {
  LineMatrices part = matrices;
  part.lines = matrices.lines == 1 ? 1 : wave.shape.lines;
  part.planes = wave.line_count() / part.lines;
  const auto cut = [&](Coefficient& coefficient) {
    ConstLineView view = coefficient.view();
    if (view.lines.stride == 0 && view.planes.stride == 0) return;
    if (view.data != nullptr) {
      view.data = &view(0, wave.first_line % matrices.lines, wave.first_line / matrices.lines);
    }
    view.lines.count = part.lines;
    view.planes.count = part.planes;
    coefficient = view;
  };
  const auto cut_rows = [&](RowCoefficients& rows) {
    for (Coefficient* const band : {&rows.lower, &rows.centre, &rows.upper}) cut(*band);
  };
  cut_rows(part.rows);
  if (part.first_row) cut_rows(*part.first_row);
  if (part.last_row) cut_rows(*part.last_row);
  for (Shift& shift : part.shifts) {
    cut(shift.amount);
    cut(shift.weight);
  }
  return part;
}

}  // namespace

OnceSolver::OnceSolver(const RowSplit& split, const LineOptions& options,
                       EliminationFactory make_elimination, ReducedSystemFactory make_reduced)
    : split_(split),
      make_reduced_(std::move(make_reduced)),
      general_(split, options, std::make_unique<MatrixClass>(), std::move(make_elimination)) {}

void OnceSolver::factor(const LineMatrices& matrices) {
  of_waves_.reset();
  general_.factor(matrices);
}

void OnceSolver::solve_once(const LineMatrices& matrices, LineView values) {
  try {
    const Shape shape = agree_on_shape(matrices, split_);
    if (gains_by_single_pass(shape, split_)) {
      solve_in_waves(matrices, shape, values);
    } else {
      LineSolver::solve_once(matrices, values);
    }
  } catch (...) {
    general_.forget();
    throw;
  }
  general_.forget();
}

void OnceSolver::solve_in_waves(const LineMatrices& matrices, const Shape& shape, LineView values) {
  const FloatMode mode;
  of_waves_.emplace();
  removed_constants_.clear();
  collectively(split_.communicator().handle(), [&] {
    require_view(values, split_.local_rows(), shape);
    if (!single_pass_) single_pass_ = std::make_unique<SinglePass>(split_, make_reduced_());
  });
  const Batch given = local_batch(matrices, shape, split_);
  const Batch batch = planes_become_lines(shape) ? swap_lines_and_planes(given) : given;
  const LineView lines = planes_become_lines(shape) ? swap_lines_and_planes(values) : values;
  const Wave all{.shape = batch.shape};
  const Index length = single_pass_->wave_length(batch, lines);
  for (Index done = 0; done < all.line_count();) {
    const Wave wave = all.part(done, length);
    if (!single_pass_->solve(batch, wave, lines)) {
      const LineView part = wave.lines_of(lines);
      solve_as_batch(matrices, shape, wave,
                     planes_become_lines(shape) ? swap_lines_and_planes(part) : part);
    }
    done += wave.line_count();
  }
}

void OnceSolver::solve_as_batch(const LineMatrices& matrices, const Shape& shape, const Wave& wave,
                                LineView values) {
  MPI_Comm comm = split_.communicator().handle();
  LineMatrices part;
  collectively(comm, [&] { part = part_of(matrices, wave); });
  general_.factor_part(part, {wave.first_line, shape.lines, shape.planes});
  general_.solve(values);

  const LineDiagnostics found = general_.diagnostics();
  of_waves_->dominant &= found.dominant;
  of_waves_->growth_bound = std::max(of_waves_->growth_bound, found.growth_bound);
  of_waves_->refinements = std::max(of_waves_->refinements, found.refinements);
  of_waves_->pivoted |= found.pivoted;
  if (found.removed_constants.empty()) return;
  collectively(comm, [&] { removed_constants_.resize(shape.line_count()); });
  std::ranges::copy(found.removed_constants, removed_constants_.begin() + wave.first_line);
  of_waves_->removed_constants = removed_constants_;
}

}  // namespace linewise::detail
