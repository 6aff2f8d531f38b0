#include <linewise/framework/separable/axis_lines.hpp>
#include <linewise/framework/transforms/rounding.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>

namespace linewise::detail {
namespace {

Coefficient own_rows(const std::vector<double>& whole, const RowSplit& split) {
  return Coefficient::per_row(std::span(whole).subspan(split.first_row(), split.local_rows()));
}

}  // namespace

bool LineFamily::is_toeplitz() const {
  return is_constant_inside(matrix.lower) && is_constant_inside(matrix.upper) &&
         is_constant_inside(matrix.row_sum) && std::ranges::all_of(weights, is_constant_inside);
}

std::string why_not_toeplitz(const OperatorOutline& outline, Axis axis) {
  return "the spacing or the coefficients vary along the lines in " + outline.axis_names[axis];
}

std::unique_ptr<LineSolver> line_solver_for(const MethodSetting& setting, const RowSplit& split) {
  checkpoint(setting.matrix->distribution().comm());
  return setting.line_solver.create(
      split,
      {.exchange = setting.options.exchange, .agree_on_views = false, .check_solutions = false});
}

AxisLines::AxisLines(const LineFamily& family, Axis along, const MethodSetting& setting)
    : AxisLines(family, along, setting, setting.matrix->distribution().split(along)) {}

AxisLines::AxisLines(const LineFamily& family, Axis along, const MethodSetting& setting,
                     const RowSplit& split)
    : family_(family),
      comm_(setting.matrix->distribution().comm()),
      along_(along),
      toeplitz_(family.is_toeplitz()),
      solver_(line_solver_for(setting, split)) {
  matrices_.centre = Centre::row_sum;
  matrices_.periodic = family.periodic;
  if (toeplitz_) return;
  matrices_.rows = {own_rows(family.matrix.lower, split), own_rows(family.matrix.row_sum, split),
                    own_rows(family.matrix.upper, split)};
  for (const std::vector<double>& weight : family.weights) {
    matrices_.shifts.push_back({.weight = own_rows(weight, split)});
  }
}

// One row of each matrix of the batch. The shifts go into its row sum, as an end row may weigh
// them otherwise than the rest.
RowCoefficients AxisLines::toeplitz_row(Index row, std::span<const Coefficient> amounts,
                                        std::vector<double>& row_sums) const {
  const bool by_line = std::ranges::any_of(
      amounts, [](const Coefficient& amount) { return amount.view().lines.stride != 0; });
  const Index lines = by_line ? matrices_.lines : 1;
  row_sums.assign(lines * matrices_.planes, family_.matrix.row_sum[row]);
  const LineView sums{.data = row_sums.data(),
                      .lines = {lines, by_line ? 1 : 0},
                      .planes = {matrices_.planes, lines}};
  for (std::size_t s = 0; s < amounts.size(); ++s) {
    const ConstLineView amount = amounts[s].view();
    const double weight = family_.weights[s][row];
    for (Index plane = 0; plane < matrices_.planes; ++plane) {
      for (Index line = 0; line < lines; ++line) {
        sums(0, line, plane) += weight * amount(0, line, plane);
      }
    }
  }
  return {family_.matrix.lower[row], ConstLineView(sums), family_.matrix.upper[row]};
}

void AxisLines::describe(Index lines, Index planes, std::span<const Coefficient> amounts) {
  matrices_.lines = lines;
  matrices_.planes = planes;
  if (toeplitz_) {
    matrices_.first_row = toeplitz_row(0, amounts, row_sums_[0]);
    matrices_.rows = toeplitz_row(family_.rows() / 2, amounts, row_sums_[1]);
    matrices_.last_row = toeplitz_row(family_.rows() - 1, amounts, row_sums_[2]);
  } else {
    for (std::size_t s = 0; s < amounts.size(); ++s) matrices_.shifts[s].amount = amounts[s];
  }
}

void AxisLines::set_up(Index lines, Index planes, std::span<const Coefficient> amounts) {
  collectively(comm_, [&] { describe(lines, planes, amounts); });
  solver_->factor(matrices_);
}

void AxisLines::factor(Index lines, Index planes, std::span<const Coefficient> amounts) {
  describe(lines, planes, amounts);
  solver_->factor(matrices_);
}

}  // namespace linewise::detail
