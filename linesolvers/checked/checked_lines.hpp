// The lines of a batch that elimination alone cannot be trusted with: those that may amplify
// rounding errors, and those whose row sums are all zero. They are copied out, solved, checked by
// their residual and refined, and solved with pivoting where that stalls.
#pragma once

#include <linewise/linesolvers/batch/stored_matrices.hpp>
#include <linewise/linesolvers/checked/elimination.hpp>
#include <linewise/linesolvers/checked/pivoting.hpp>
#include <linewise/linesolvers/checked/residual.hpp>
#include <linewise/linesolvers/line_solver.hpp>
#include <linewise/linesolvers/range/line_faults.hpp>
#include <linewise/linesolvers/range/matrix_scales.hpp>

#include <limits>
#include <memory>
#include <utility>
#include <vector>

namespace linewise::detail {

/// Costs 24 bytes an unknown of these lines, and 32 a row of their distinct matrices. All calls but
/// `take` and `claim` are collective.
class CheckedLines {
 public:
  CheckedLines(const RowSplit& split, std::unique_ptr<Elimination> elimination);

  /// Takes on the lines whose `stability` flags, which all ranks share, call for it. Throws
  /// InputError if a matrix is singular in any other way than by zero row sums. The `scales` are in
  /// `batch` already.
  void factor(const Batch& batch, std::span<const StabilityFlags> stability,
              const MatrixScales& scales);

  Index count() const { return std::ssize(lines_); }

  /// Copies the right-hand sides of these lines from the whole batch, which is as in Wave.
  void take(ConstLineView values, Index parts);
  /// Makes the imaginary parts that were taken the right-hand sides of the next `solve`.
  void turn_to_imaginary_parts() { std::swap(rhs_, imaginary_rhs_); }

  /// Marks these lines, so that what plain elimination made of them is no fault.
  void claim(LineFaults& faults) const;

  /// Puts their solutions into the whole batch. A line that fails is an InputError if it
  /// `must_succeed`, and else gets its best iterate.
  void solve(LineView values, bool must_succeed, LineDiagnostics& diagnostics);

 private:
  enum class Stage { eliminating, pivoting, solved, failed };

  struct Iterate {
    Stage stage = Stage::failed;
    int steps = 0;
    double error = std::numeric_limits<double>::infinity();
  };

  struct Line {
    Index index = 0;     ///< line + lines * plane in the whole batch
    Index original = 0;  ///< its matrix in the whole batch
    Index matrix = 0;    ///< its matrix in `matrices_`
    bool singular = false;
    int matrix_exponent = 0;  ///< of the powers of two by which A and f are multiplied
    int rhs_exponent = 0;
    Stage stage = Stage::eliminating;
    int steps = 0;  ///< within this stage
    bool pivoted = false;
    double constant = 0;  ///< taken from the right-hand side
    double error = 0;     ///< the backward error
    Iterate best = {};
    bool repeats_best = false;
  };

  void copy_matrices(const Batch& batch);
  std::vector<StabilityFlags> factor_pinned();
  void prepare_singular();
  void require_regular(std::span<const StabilityFlags> stability);
  void iterate();
  void repeat_scaled();
  void require_success(LineView values);
  void scale_back();
  void scale(Buffer<double>& buffer, Index k, int exponent) const;
  void return_to_best_iterates();
  void refine(Stage stage);
  void correct_by_elimination();
  void correct_by_pivoting();
  void exchange_halos();
  void find_residuals(Stage stage);
  static void judge(Line& line, double error);
  void remove_means();

  template <class Number, class Visit>
  void for_each_entry(BasicLineView<Number> values, Visit visit) const;
  LineView as_view(Buffer<double>& buffer) const {
    return {.data = buffer.data(), .rows = {rows_, 1}, .lines = {count(), rows_}};
  }
  bool holds_last_row() const {
    return rows_ > 0 && split_.first_row() + rows_ == split_.global_rows();
  }
  std::span<double> rows_of(Buffer<double>& buffer, Index k) const {
    return buffer.span().subspan(k * rows_, rows_);
  }

  RowSplit split_;
  Index rows_;
  std::unique_ptr<Elimination> elimination_;
  Pivoting pivoting_;
  Shape shape_;  ///< of the whole batch
  bool periodic_ = false;
  bool any_singular_ = false;
  StoredMatrices matrices_;
  std::vector<Line> lines_;
  Buffer<double> rhs_;
  Buffer<double> imaginary_rhs_;  ///< untouched by real solves
  Buffer<double> solution_;
  Buffer<double> residual_;
  Buffer<double> unit_response_;  ///< for each pinned matrix, its solution for f = 1
  std::vector<double> unit_at_pin_;
  std::vector<double> largest_norms_;  ///< of the rows of each singular matrix
  std::vector<double> sums_;           ///< one number a line, for reductions
  std::vector<double> halos_;          ///< four numbers a line: the two sent, and the two received
  std::vector<Residual> residuals_;
  std::vector<Pivoting::Line> pivoted_;
  std::vector<double> constants_;
  std::vector<Index> doubtful_;  ///< the matrices whose condition is estimated
};

}  // namespace linewise::detail
