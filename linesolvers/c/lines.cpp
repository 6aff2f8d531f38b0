#include <linewise/linesolvers/c/calls.hpp>
#include <linewise/linesolvers/c/lines.h>
#include <linewise/linesolvers/c/lines_handle.hpp>
#include <linewise/linesolvers/support/automatic.hpp>
#include <linewise/linesolvers/support/choices.hpp>

#include <algorithm>
#include <utility>

using namespace linewise;
using namespace linewise::detail;

namespace {

constexpr Choices<bool, 2> truth_names{{{"false", false}, {"true", true}}};
constexpr Choices<std::optional<RowCoefficients> LineMatrices::*, 2> end_names{
    {{"first", &LineMatrices::first_row}, {"last", &LineMatrices::last_row}}};

using Setter = void (*)(linewise_lines&, std::string_view);

constexpr Choices<Setter, 4> setters{{
    {"line_solver",
     [](linewise_lines& lines, std::string_view value) {
       lines.requested_name = value == "auto" ? "auto" : builtin_line_solvers().at(value).name;
       lines.solver.reset();
     }},
    {"exchange",
     [](linewise_lines& lines, std::string_view value) {
       lines.options.exchange = choose(exchange_names, value, "exchange");
       lines.solver.reset();
     }},
    {"periodic",
     [](linewise_lines& lines, std::string_view value) {
       lines.matrices.periodic = choose(truth_names, value, "periodic");
     }},
    {"centre",
     [](linewise_lines& lines, std::string_view value) {
       lines.matrices.centre = choose(centre_names, value, "centre");
     }},
}};

void require_block(int dimensions, const Index* count, int axis) {
  if (dimensions < 1 || dimensions > 3) {
    throw InputError("dimensions",
                     "the array has " + std::to_string(dimensions) + " axes; it can have 1 to 3");
  }
  if (axis < 0 || axis >= dimensions) {
    throw InputError("axis",
                     "it is not one of the " + std::to_string(dimensions) +
                         " axes of the array, which count from 0 in C and from 1 in Fortran");
  }
  if (*std::min_element(required(count, "count"), count + dimensions) < 0) {
    throw InputError("count", "a count is negative; a block has 0 or more entries along each axis");
  }
}

Coefficient coefficient_of(const linewise_lines& lines, const double* data,
                           const linewise_shape* shape, const char* name) {
  if (shape == nullptr) return *required(data, name);
  ConstLineView view = view_of(lines, data, checked_extents(data, shape, lines.dimensions, name));
  for (Extent* across : {&view.lines, &view.planes}) {
    if (across->count == 1) across->stride = 0;
  }
  return view;
}

// Collective. Makes `lines` ready to factor these coefficients.
void take_rows(linewise_lines& lines, const double* lower, const linewise_shape* lower_shape,
               const double* centre, const linewise_shape* centre_shape, const double* upper,
               const linewise_shape* upper_shape) {
  lines.stage = LinesStage::described;
  lines.has_bands = false;
  lines.solved_parts = false;
  collectively(lines.split.communicator().handle(), [&] {
    lines.matrices.rows = {coefficient_of(lines, lower, lower_shape, "lower"),
                           coefficient_of(lines, centre, centre_shape, "centre"),
                           coefficient_of(lines, upper, upper_shape, "upper")};
    if (!lines.solver) {
      lines.solver = make_line_solver(lines.split, lines.requested_name, lines.options);
    }
    lines.solver_name = lines.requested_name == "auto" ? automatic_line_solver(lines.matrices)
                                                       : lines.requested_name;
  });
}

LineDiagnostics diagnostics_of(const linewise_lines* lines) {
  require_stage(lines, LinesStage::solved_once);
  return lines->has_bands ? LineDiagnostics{} : lines->solver->diagnostics();
}

}  // namespace

int linewise_lines_create(MPI_Comm comm, int dimensions, const int64_t* count, int axis,
                          linewise_lines** lines) {
  return guarded([&] {
    *required(lines, "lines") = nullptr;
    const Communicator communicator(comm);
    collectively(communicator.handle(), [&] { require_block(dimensions, count, axis); });
    std::array<Index, 3> counts{1, 1, 1};
    std::copy_n(count, dimensions, counts.begin());
    const std::array<int, 3> axes{axis, axis == 0 ? 1 : 0, axis == 2 ? 1 : 2};
    const RowSplit split(communicator, counts[axis]);
    std::unique_ptr<linewise_lines> made;
    collectively(communicator.handle(), [&] {
      made = std::make_unique<linewise_lines>(
          linewise_lines{.split = split,
                         .dimensions = dimensions,
                         .axes = axes,
                         .matrices = {.lines = counts[axes[1]], .planes = counts[axes[2]]}});
    });
    *lines = made.release();
  });
}

int linewise_lines_create_f(MPI_Fint comm, int dimensions, const int64_t* count, int axis,
                            linewise_lines** lines) {
  return linewise_lines_create(from_fortran(comm), dimensions, count, axis, lines);
}

void linewise_lines_destroy(linewise_lines** lines) {
  if (lines != nullptr) delete std::exchange(*lines, nullptr);
}

int linewise_lines_set_option(linewise_lines* lines, const char* name, const char* value) {
  return guarded([&] {
    const Setter set = choose(setters, required(name, "name"), "", "option");
    set(*required(lines, "lines"), required(value, "value"));
    lines->stage = LinesStage::described;
  });
}

int linewise_lines_set_end_row(linewise_lines* lines, const char* end, double lower, double centre,
                               double upper) {
  return guarded([&] {
    LineMatrices& matrices = required(lines, "lines")->matrices;
    matrices.*choose(end_names, required(end, "end"), "", "end") = {lower, centre, upper};
    lines->stage = LinesStage::described;
  });
}

int linewise_lines_set_shift(linewise_lines* lines, const double* shift,
                             const linewise_shape* shape) {
  return guarded([&] {
    LineMatrices& matrices = required(lines, "lines")->matrices;
    lines->shift.resize(matrices.lines * matrices.planes);
    const LineView amount{.data = lines->shift.data(),
                          .lines = {matrices.lines, 1},
                          .planes = {matrices.planes, matrices.lines}};
    copy_across(shift, shape, amount, "shift");
    matrices.shifts = {{.amount = shape == nullptr ? Coefficient(*shift) : Coefficient(amount)}};
    lines->stage = LinesStage::described;
  });
}

int linewise_lines_factor(linewise_lines* lines, const double* lower,
                          const linewise_shape* lower_shape, const double* centre,
                          const linewise_shape* centre_shape, const double* upper,
                          const linewise_shape* upper_shape) {
  return guarded([&] {
    take_rows(*required(lines, "lines"), lower, lower_shape, centre, centre_shape, upper,
              upper_shape);
    lines->solver->factor(lines->matrices);
    lines->stage = LinesStage::factored;
  });
}

int linewise_lines_solve_once(linewise_lines* lines, const double* lower,
                              const linewise_shape* lower_shape, const double* centre,
                              const linewise_shape* centre_shape, const double* upper,
                              const linewise_shape* upper_shape, double* values,
                              const linewise_shape* shape) {
  return guarded([&] {
    take_rows(*required(lines, "lines"), lower, lower_shape, centre, centre_shape, upper,
              upper_shape);
    lines->solver->solve_once(
        lines->matrices, view_of(*lines, values, extents_of(shape, lines->dimensions, "values")));
    lines->stage = LinesStage::solved_once;
  });
}

int linewise_lines_solve(linewise_lines* lines, double* values, const linewise_shape* shape) {
  return guarded([&] {
    require_stage(lines, LinesStage::factored);
    extents_of(shape, lines->dimensions, "values");
    solve_array(*lines, {.data = values,
                         .is_complex = 0,
                         .shape = *shape,
                         .components = 0,
                         .component_stride = 0,
                         .equation_stride = 0});
  });
}

int linewise_lines_get_removed_constants(const linewise_lines* lines, double* constants,
                                         const linewise_shape* shape) {
  return guarded([&] {
    const std::span<const double> removed = diagnostics_of(lines).removed_constants;
    if (lines->solved_parts && !removed.empty()) {
      throw InputError("constants",
                       "the last solve was complex; to get its constants, solve for the real and "
                       "the imaginary parts apart");
    }
    const LineMatrices& batch = lines->matrices;
    const std::array<Extent, 3> given =
        checked_extents(constants, shape, lines->dimensions - 1, "constants");
    if (given[0].count != batch.lines || given[1].count != batch.planes || given[2].count != 1) {
      throw InputError("constants", shape_mismatch(given, batch.lines, batch.planes));
    }
    const LineView to{.data = constants, .lines = given[0], .planes = given[1]};
    for (Index at = 0; at < batch.lines * batch.planes; ++at) {
      to(0, at % batch.lines, at / batch.lines) = removed.empty() ? 0 : removed[at];
    }
  });
}

int linewise_lines_get_number(const linewise_lines* lines, const char* name, double* value) {
  return guarded([&] {
    const LineDiagnostics found = diagnostics_of(lines);
    if (lines->has_bands) {
      *required(value, "value") = number_of_bands(*lines, required(name, "name"));
      return;
    }
    const Choices<double, 4> numbers{{{"dominant", found.dominant ? 1.0 : 0.0},
                                      {"pivoted", found.pivoted ? 1.0 : 0.0},
                                      {"growth_bound", found.growth_bound},
                                      {"refinements", static_cast<double>(found.refinements)}}};
    *required(value, "value") = choose(numbers, required(name, "name"), "", "number");
  });
}

int linewise_lines_get_text(const linewise_lines* lines, const char* name, const char** value) {
  return guarded([&] {
    require_stage(lines, LinesStage::solved_once);
    const Choices<const char*, 1> texts{{{"line_solver", lines->solver_name.c_str()}}};
    *required(value, "value") = choose(texts, required(name, "name"), "", "text");
  });
}
