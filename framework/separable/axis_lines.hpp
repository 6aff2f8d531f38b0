// The line solves along one axis of a separable operator: one matrix, and shifts that differ from
// line to line.
#pragma once

#include <linewise/framework/methods/method.hpp>

#include <array>
#include <memory>
#include <span>
#include <vector>

namespace linewise::detail {

/// The matrices `matrix` + the sum of amount[s] diag(weights[s]), along a whole axis.
struct LineFamily {
  AxisMatrix matrix;
  std::vector<std::vector<double>> weights;
  bool periodic = false;

  Index rows() const { return std::ssize(matrix.row_sum); }

  /// Whether each of them is Toeplitz but for its end rows, to within rounding.
  bool is_toeplitz() const;
};

/// A clause for a plan whose lines along `axis` are not Toeplitz.
std::string why_not_toeplitz(const OperatorOutline& outline, Axis axis);

/// Collective; belongs in the work of `in_step`. The line solver of a method whose answers a
/// LinearSolver checks.
std::unique_ptr<LineSolver> line_solver_for(const MethodSetting& setting, const RowSplit& split);

/// A line solver for batches from one family. Every call is collective.
class AxisLines {
 public:
  /// The family must outlive it.
  AxisLines(const LineFamily& family, Axis along, const MethodSetting& setting);
  /// The same for lines that are split otherwise than the operator's.
  AxisLines(const LineFamily& family, Axis along, const MethodSetting& setting,
            const RowSplit& split);

  /// Takes an amount for each of the family's weights, which varies by line or by plane. Belongs
  /// in the work of `in_step` on all ranks of the operator.
  void set_up(Index lines, Index planes, std::span<const Coefficient> amounts);

  /// The same within a solve. Allocates nothing if a batch as large has been set up.
  void factor(Index lines, Index planes, std::span<const Coefficient> amounts);

  void solve(FieldView values) { solve(values.lines_along(along_)); }
  void solve(LineView lines) { solver_->solve(lines); }

 private:
  void describe(Index lines, Index planes, std::span<const Coefficient> amounts);
  RowCoefficients toeplitz_row(Index row, std::span<const Coefficient> amounts,
                               std::vector<double>& row_sums) const;

  const LineFamily& family_;
  MPI_Comm comm_;
  Axis along_;
  bool toeplitz_;
  std::unique_ptr<LineSolver> solver_;
  LineMatrices matrices_;
  std::array<std::vector<double>, 3> row_sums_;  // of the first, an inner and the last row
};

}  // namespace linewise::detail
