#include <linewise/linesolvers/batch/agreement.hpp>
#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <array>
#include <exception>

namespace linewise::detail {
namespace {

using std::to_string;

// A message carries up to 16 numbers a line, and MPI counts them in an int.
constexpr Index most_split_lines = (Index{1} << 27) - 1;

const char* centre_subject(const LineMatrices& matrices) {
  if (matrices.centre == Centre::matrix_row_sum) return "tridiagonal.matrix_row_sum";
  return matrices.centre == Centre::diagonal ? "tridiagonal.diagonal" : "tridiagonal.row_sum";
}

template <class Visit>
void for_each_coefficient(const RowCoefficients& rows, const LineMatrices& matrices, Visit visit) {
  visit(rows.lower, "tridiagonal.lower");
  visit(rows.centre, centre_subject(matrices));
  visit(rows.upper, "tridiagonal.upper");
}

// Throws for a row that is not finite, and names the number that makes it so.
[[noreturn]] void refuse_row(const Batch& batch, Index index, Index matrix, Index global_row) {
  const LineMatrices& matrices = *batch.matrices;
  const Place place = batch.place(index, matrix);
  const std::string where = " in row " + to_string(global_row) + which_line(batch.shape, matrix);
  const auto require_number = [&](double value, const char* subject, const char* role) {
    if (std::isfinite(value)) return;
    throw InputError(subject, role + where + (std::isnan(value) ? " is NaN" : " is infinite") +
                                  "; every coefficient must be a finite number");
  };
  const Row row = batch.row(index, matrix);
  require_number(row.lower, "tridiagonal.lower", "the value");
  require_number(row.upper, "tridiagonal.upper", "the value");
  const RowCoefficients& given = batch.source(index);
  require_number(entry(given.centre, place), centre_subject(matrices), "the value");
  for (const Shift& shift : matrices.shifts) {
    require_number(entry(shift.amount, place), "tridiagonal", "the shift");
    require_number(entry(shift.weight, place), "tridiagonal", "the shift's weight");
  }
  for_each_coefficient(given, matrices, [&](const Coefficient& coefficient, const char* subject) {
    require_number(entry(coefficient, place), subject, "the value");
  });
  throw InputError("tridiagonal", "the sum of the coefficients" + where + " overflows; scale them");
}

}  // namespace

Batch local_batch(const LineMatrices& matrices, const Shape& shape, const RowSplit& split) {
  const Index rows = split.local_rows();
  return {.matrices = &matrices,
          .shape = shape,
          .rows = rows,
          .holds_first = rows > 0 && split.first_row() == 0,
          .holds_last = rows > 0 && split.first_row() + rows == split.global_rows()};
}

void require_counts(const Shape& shape, const RowSplit& split) {
  const auto batch_size = [&] {
    return "the batch has " + to_string(shape.lines) + " lines in each of " +
           to_string(shape.planes) + " planes";
  };
  if (shape.lines < 0 || shape.planes < 0) {
    throw InputError("tridiagonal", batch_size() + "; neither count may be negative");
  }
  if (split.communicator().size() > 1 && shape.planes > 0 &&
      shape.lines > most_split_lines / shape.planes) {
    throw InputError("tridiagonal", batch_size() + ", too many for one message; solve at most " +
                                        to_string(most_split_lines) + " lines at a time");
  }
}

void require_array(ConstLineView view, const char* subject, const char* role, Index rows,
                   const Shape& shape) {
  const auto require_count = [&](Extent extent, Index expected, const char* unit) {
    if (extent.stride == 0 || extent.count == expected) return;
    throw InputError(subject, std::string("the size of ") + role + " does not match: it has " +
                                  to_string(extent.count) + " " + unit + " where the batch has " +
                                  to_string(expected) + "; give one value for each");
  };
  require_count(view.rows, rows, "rows on this rank");
  require_count(view.lines, shape.lines, "lines");
  require_count(view.planes, shape.planes, "planes");
  if (view.data == nullptr && rows > 0 && shape.lines > 0 && shape.planes > 0) {
    throw InputError(subject, std::string(role) + " is a null pointer; give its values");
  }
}

void require_sizes(const LineMatrices& matrices, const RowSplit& split) {
  const Shape shape{.lines = matrices.lines, .planes = matrices.planes};
  require_counts(shape, split);
  const Batch batch = local_batch(matrices, {}, split);
  for_each_coefficient(matrices.rows, matrices, [&](const Coefficient& array, const char* subject) {
    require_array(array.view(), subject, "the array", batch.rows, shape);
  });
  const auto require_end = [&](const RowCoefficients& end, bool held, const char* role) {
    for_each_coefficient(end, matrices, [&](const Coefficient& array, const char* subject) {
      const Extent rows = array.view().rows;
      if (!held && rows.stride != 0) return;
      require_array(array.view(), subject, role, rows.count == 1 ? 1 : batch.rows, shape);
    });
  };
  if (matrices.first_row) require_end(*matrices.first_row, batch.holds_first, "the first row");
  if (matrices.last_row) require_end(*matrices.last_row, batch.holds_last, "the last row");
  for (const Shift& shift : matrices.shifts) {
    require_array(shift.amount.view(), "tridiagonal", "the shift", batch.rows, shape);
    require_array(shift.weight.view(), "tridiagonal", "the shift's weight", batch.rows, shape);
  }
}

Shape agree_on_shape(const LineMatrices& matrices, const RowSplit& split) {
  // A rank without rows has packed arrays with strides of 0, so it must hear from the others.
  const Shape local = shape_of(matrices);
  const auto [by_row, by_line, by_plane, own_off_diagonals] =
      agree<3, 4>(split.communicator(), [&] { require_sizes(matrices, split); },
                  {local.lines, local.planes, matrices.periodic ? 1 : 0},
                  {local.by_row, local.by_line, local.by_plane, local.own_off_diagonals});
  return {local.lines, local.planes, by_row, by_line, by_plane, own_off_diagonals};
}

void require_finite(const Batch& batch, const RowSplit& split,
                    const std::function<bool(Index matrix)>& is_suspect) {
  collectively(split.communicator().handle(), [&] {
    for (Index matrix = 0; matrix < batch.shape.matrix_count(); ++matrix) {
      if (!is_suspect(matrix)) continue;
      for (Index index = 0; index < batch.rows; ++index) {
        const Row row = batch.row(index, matrix);
        if (!std::isfinite(row.norm()) || !std::isfinite(row.row_sum)) {
          refuse_row(batch, index, matrix, split.first_row() + index);
        }
        if (!batch.shape.by_row && index == 1) index = std::max(index, batch.rows - 2);
      }
    }
  });
}

void require_view(LineView values, Index rows, const Shape& shape) {
  const auto size = [](Index row_count, Index lines, Index planes) {
    return to_string(row_count) + " rows x " + to_string(lines) + " lines x " + to_string(planes) +
           " planes";
  };
  if (values.rows.count != rows || values.lines.count != shape.lines ||
      values.planes.count != shape.planes) {
    throw InputError("tridiagonal",
                     "the size of the right-hand sides does not match: they have " +
                         size(values.rows.count, values.lines.count, values.planes.count) +
                         " on this rank, and the matrices " +
                         size(rows, shape.lines, shape.planes));
  }
  if (rows == 0 || shape.line_count() == 0) return;
  if (values.data == nullptr) {
    throw InputError("tridiagonal", "the right-hand sides are a null pointer; give their values");
  }
  for (const Extent& extent : {values.rows, values.lines, values.planes}) {
    if (extent.count == 1 || extent.stride != 0) continue;
    throw InputError("tridiagonal",
                     "the right-hand sides have a stride of 0, so the solutions would overwrite "
                     "each other; give every entry a place of its own");
  }
}

bool agree_on_view(LineView values, const RowSplit& split, const Shape& shape,
                   const std::exception_ptr& earlier_failure,
                   bool (*question)(ConstLineView, Index), Index parts) {
  std::array<bool, 1> answer{};
  const auto check = [&] {
    if (earlier_failure) std::rethrow_exception(earlier_failure);
    require_view(values, split.local_rows(), shape);
    answer[0] = question != nullptr && question(values, parts);
  };
  return agree<2, 1>(split.communicator(), check, {shape.lines, shape.planes}, answer)[0];
}

void refuse_overflow(const Shape& shape, Index line) {
  throw InputError("tridiagonal", "the solution of " + name_of_line(shape, line) +
                                      " overflows double precision; scale its right-hand side "
                                      "down, or its matrix up");
}

std::string name_of_line(const Shape& shape, Index line) {
  if (const WholeBatch& whole = shape.whole; whole.lines > 0) {
    return name_of_line({.lines = whole.lines, .planes = whole.planes}, whole.first_line + line);
  }
  const std::string name = "line " + to_string(line % shape.lines);
  return shape.planes > 1 ? name + " in plane " + to_string(line / shape.lines) : name;
}

std::string which_line(const Shape& shape, Index matrix) {
  if (shape.whole.lines > 0) return " of " + name_of_line(shape, matrix);
  if (!shape.by_line) return shape.by_plane ? " of plane " + to_string(matrix) : "";
  const std::string line = " of line " + to_string(matrix % shape.lines);
  return shape.by_plane ? line + " in plane " + to_string(matrix / shape.lines) : line;
}

}  // namespace linewise::detail
