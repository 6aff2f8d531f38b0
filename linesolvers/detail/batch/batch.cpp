#include <linewise/linesolvers/detail/batch/batch.hpp>

#include <utility>

namespace linewise::detail {

Shape shape_of(const LineMatrices& matrices) {
  Shape shape{.lines = matrices.lines, .planes = matrices.planes};
  // Returns whether the coefficient differs between matrices.
  const auto include = [&](const Coefficient& coefficient) {
    const ConstLineView view = coefficient.view();
    const bool by_line = view.lines.stride != 0 && shape.lines > 1;
    const bool by_plane = view.planes.stride != 0 && shape.planes > 1;
    shape.by_row |= view.rows.stride != 0;
    shape.by_line |= by_line;
    shape.by_plane |= by_plane;
    return by_line || by_plane;
  };
  const auto include_rows = [&](const RowCoefficients& rows) {
    shape.own_off_diagonals |= include(rows.lower);
    shape.own_off_diagonals |= include(rows.upper);
    include(rows.centre);
  };
  include_rows(matrices.rows);
  if (matrices.first_row) include_rows(*matrices.first_row);
  if (matrices.last_row) include_rows(*matrices.last_row);
  for (const Shift& shift : matrices.shifts) {
    include(shift.amount);
    include(shift.weight);
  }
  return shape;
}

const RowCoefficients& Batch::source(Index index) const {
  if (holds_last && index == rows - 1 && matrices->last_row) return *matrices->last_row;
  if (holds_first && index == 0 && matrices->first_row) return *matrices->first_row;
  return matrices->rows;
}

Row Batch::row(Index index, Index line, Index plane) const {
  const RowCoefficients& given = source(index);
  const double lower = entry(given.lower, index, line, plane);
  const double centre = entry(given.centre, index, line, plane);
  const double upper = entry(given.upper, index, line, plane);
  const bool open_left = !matrices->periodic && holds_first && index == 0;
  const bool open_right = !matrices->periodic && holds_last && index == rows - 1;

  Row result{.lower = open_left ? 0 : lower, .upper = open_right ? 0 : upper};
  if (matrices->centre == Centre::diagonal) {
    result.diagonal = centre;
    result.row_sum = row_sum_of(result.lower, centre, result.upper);
  } else {
    result.diagonal = centre - (lower + upper);
    result.row_sum = centre - ((lower - result.lower) + (upper - result.upper));
  }
  for (const Shift& shift : matrices->shifts) {
    const double added =
        entry(shift.amount, index, line, plane) * entry(shift.weight, index, line, plane);
    result.diagonal += added;
    result.row_sum += added;
  }
  return result;
}

double Batch::sign(Index line, Index plane) const {
  if (shape.by_row) return 1;
  const Row inner = Batch{.matrices = matrices, .rows = 1}.row(0, line, plane);
  return (inner.lower + inner.upper) * std::copysign(1.0, inner.diagonal) > 0 ? -1 : 1;
}

LineMatrices with_views(const LineMatrices& matrices,
                        const std::function<ConstLineView(ConstLineView)>& change) {
  const auto changed = [&](const RowCoefficients& rows) -> RowCoefficients {
    return {change(rows.lower.view()), change(rows.centre.view()), change(rows.upper.view())};
  };
  LineMatrices result{.lines = matrices.lines,
                      .planes = matrices.planes,
                      .centre = matrices.centre,
                      .rows = changed(matrices.rows),
                      .periodic = matrices.periodic};
  if (matrices.first_row) result.first_row = changed(*matrices.first_row);
  if (matrices.last_row) result.last_row = changed(*matrices.last_row);
  for (const Shift& shift : matrices.shifts) {
    result.shifts.push_back({change(shift.amount.view()), change(shift.weight.view())});
  }
  return result;
}

LineMatrices swap_lines_and_planes(const LineMatrices& matrices) {
  LineMatrices result =
      with_views(matrices, [](ConstLineView view) { return swap_lines_and_planes(view); });
  std::swap(result.lines, result.planes);
  return result;
}

}  // namespace linewise::detail
