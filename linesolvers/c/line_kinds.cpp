#include <linewise/linesolvers/c/calls.hpp>
#include <linewise/linesolvers/c/lines_handle.hpp>
#include <linewise/linesolvers/solvers/shared/builtin_solver.hpp>
#include <linewise/linesolvers/support/choices.hpp>

#include <algorithm>
#include <optional>
#include <span>

using namespace linewise;
using namespace linewise::detail;

namespace {

int parts_of(const linewise_array& array) { return array.is_complex != 0 ? 2 : 1; }

VectorArray doubles_of(const linewise_lines& lines, const linewise_array& array, const char* name) {
  std::array<Extent, 3> extents = extents_of(&array.shape, lines.dimensions, name);
  for (Extent& extent : extents) extent.stride *= parts_of(array);
  return {.view = view_of(lines, static_cast<double*>(array.data), extents),
          .inner = {array.components == 0 ? 1 : array.components,
                    array.component_stride * parts_of(array)}};
}

// The caller's coefficients as BandSolver takes them.
class GivenBands {
 public:
  GivenBands(const linewise_lines& lines, Index count, std::span<const linewise_array> arrays) {
    const LineMatrices& described = lines.matrices;
    if (described.centre != Centre::diagonal || described.first_row || described.last_row ||
        !described.shifts.empty()) {
      throw InputError("lines",
                       "row sums, end rows and a shift are for real tridiagonal matrices; put them "
                       "into the coefficients");
    }
    batch_ = {.band_count = count,
              .lines = described.lines,
              .planes = described.planes,
              .periodic = described.periodic};
    for (const linewise_array& array : arrays)
      batch_.parts = std::max(batch_.parts, parts_of(array));
    for (std::size_t k = 0; k < arrays.size(); ++k) take(lines, arrays[k], k);
    batch_.size = batch_.bands[1].inner.count;
  }
  GivenBands(const GivenBands&) = delete;
  GivenBands& operator=(const GivenBands&) = delete;

  const BandBatch& batch() const { return batch_; }

 private:
  void take(const linewise_lines& lines, const linewise_array& array, std::size_t k) {
    const char* const name = subject_of(batch_.kind(), static_cast<int>(k));
    const VectorArray given = doubles_of(lines, array, name);
    BandArray& band = batch_.bands[k];
    band = {given.view, {given.inner.count, array.equation_stride * parts_of(array)}, given.inner};
    for (Extent* const across : {&band.view.lines, &band.view.planes}) {
      if (across->count == 1) across->stride = 0;
    }
    if (parts_of(array) == batch_.parts) return;
    if (band.inner.count != 1 || std::ranges::count(array.shape.stride, 0) < 3) {
      throw InputError(name, "the array is real beside a complex one; make it complex too");
    }
    constants_[k] = {*required(band.view.data, name), 0};
    band.view.data = constants_[k].data();
  }

  BandBatch batch_;
  std::array<std::array<double, 2>, 5> constants_{};  // real ones, made complex
};

VectorArray values_for_bands(const linewise_lines& lines, const linewise_array& values) {
  if (lines.has_complex_bands && values.is_complex == 0) {
    throw InputError("values", "they are real, and the matrices complex; give complex ones");
  }
  return doubles_of(lines, values, "values");
}

// Collective. Factors the arrays that `gather` lists, or solves once if there are `values`.
template <class Gather>
void take_bands(linewise_lines& lines, Index count, Gather gather, const linewise_array* values) {
  lines.stage = LinesStage::described;
  lines.has_bands = true;
  std::optional<GivenBands> given;
  VectorArray vectors;
  collectively(lines.split.communicator().handle(), [&] {
    given.emplace(lines, count, gather());
    lines.has_complex_bands = given->batch().parts == 2;
    lines.solver_name = "banded";
    if (values != nullptr) vectors = values_for_bands(lines, *values);
    if (!lines.band_solver) lines.band_solver = std::make_unique<BandSolver>(lines.split);
  });
  if (values != nullptr && parts_of(*values) == given->batch().parts) {
    lines.band_solver->solve_once(given->batch(), vectors);
  } else {
    lines.band_solver->factor(given->batch());
    if (values != nullptr) lines.band_solver->solve_complex(vectors);
  }
  lines.stage = values != nullptr ? LinesStage::solved_once : LinesStage::factored;
}

// BandSolver refuses any other count.
auto listed(int count, const linewise_array* bands) {
  return [=] { return std::span(required(bands, "bands"), count == 3 || count == 5 ? count : 0); };
}

auto listed(const linewise_array* lower, const linewise_array* diagonal,
            const linewise_array* upper) {
  return [=] {
    return std::array{*required(lower, "lower"), *required(diagonal, "diagonal"),
                      *required(upper, "upper")};
  };
}

}  // namespace

void linewise::detail::require_stage(const linewise_lines* lines, LinesStage stage) {
  if (required(lines, "lines")->stage >= stage) return;
  throw InputError("lines", lines->stage == LinesStage::solved_once
                                ? "the last call has kept no factors; factor the matrices first"
                                : "the matrices are new or have changed; factor them first");
}

void linewise::detail::solve_array(linewise_lines& lines, const linewise_array& values) {
  const bool is_complex = values.is_complex != 0;
  if (lines.has_bands) {
    const VectorArray vectors = values_for_bands(lines, values);
    return is_complex ? lines.band_solver->solve_complex(vectors)
                      : lines.band_solver->solve(vectors);
  }
  if (values.components > 1) {
    throw InputError("values", "they have components, and the matrices have no blocks");
  }
  const LineView view = doubles_of(lines, values, "values").view;
  lines.solved_parts = is_complex;
  if (!is_complex) return lines.solver->solve(view);
  solve_both_parts(*lines.solver, view, {});
}

double linewise::detail::number_of_bands(const linewise_lines& lines, const char* name) {
  const BandedDiagnostics found = lines.band_solver->diagnostics();
  const Choices<double, 3> numbers{{{"checked", found.checked ? 1.0 : 0.0},
                                    {"pivoted", found.pivoted ? 1.0 : 0.0},
                                    {"refinements", static_cast<double>(found.refinements)}}};
  return choose(numbers, name, "", "number");
}

int linewise_lines_factor_bands(linewise_lines* lines, int count, const linewise_array* bands) {
  return guarded(
      [&] { take_bands(*required(lines, "lines"), count, listed(count, bands), nullptr); });
}

int linewise_lines_factor_blocks(linewise_lines* lines, const linewise_array* lower,
                                 const linewise_array* diagonal, const linewise_array* upper) {
  return guarded(
      [&] { take_bands(*required(lines, "lines"), 3, listed(lower, diagonal, upper), nullptr); });
}

int linewise_lines_solve_array(linewise_lines* lines, const linewise_array* values) {
  return guarded([&] {
    require_stage(lines, LinesStage::factored);
    solve_array(*lines, *required(values, "values"));
  });
}

int linewise_lines_solve_bands_once(linewise_lines* lines, int count, const linewise_array* bands,
                                    const linewise_array* values) {
  return guarded([&] {
    take_bands(*required(lines, "lines"), count, listed(count, bands), required(values, "values"));
  });
}

int linewise_lines_solve_blocks_once(linewise_lines* lines, const linewise_array* lower,
                                     const linewise_array* diagonal, const linewise_array* upper,
                                     const linewise_array* values) {
  return guarded([&] {
    take_bands(*required(lines, "lines"), 3, listed(lower, diagonal, upper),
               required(values, "values"));
  });
}
