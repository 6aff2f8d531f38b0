// Makes a line solver of an elimination: checks what the caller brings, scales what is out of
// range, and hands the lines that elimination cannot be trusted with to CheckedLines. The other
// lines pay nothing for those.
#pragma once

#include <linewise/linesolvers/checked/checked_lines.hpp>
#include <linewise/linesolvers/checked/elimination.hpp>
#include <linewise/linesolvers/range/rhs_scales.hpp>
#include <linewise/linesolvers/solvers/shared/builtin_solver.hpp>
#include <linewise/linesolvers/solvers/shared/matrix_class.hpp>

#include <exception>
#include <memory>
#include <optional>
#include <span>

namespace linewise::detail {

class GuardedSolver final : public BuiltinSolver {
 public:
  GuardedSolver(RowSplit split, const LineOptions& options, std::unique_ptr<MatrixClass> accepted,
                EliminationFactory make_elimination);

  void factor(const LineMatrices& matrices) override { factor_part(matrices, {}); }
  void solve(LineView values) override { solve_parts(values, 1, {}); }
  void solve_both_parts(LineView real_parts,
                        std::span<std::complex<double>> removed_constants) override {
    solve_parts(real_parts, 2, removed_constants);
  }
  LineDiagnostics diagnostics() const override { return diagnostics_; }

  /// `factor`, for some lines of a larger batch.
  void factor_part(const LineMatrices& matrices, const WholeBatch& whole);
  /// Refuses to solve until the next factoring.
  void forget() { shape_.reset(); }

 private:
  void factor_given(const Batch& given);
  void factor_silently(const Batch& batch);
  std::span<StabilityFlags> make_room(const Batch& batch);
  void report_growth(std::span<const StabilityFlags> stability);
  bool watches_solutions() const;
  bool check_view(LineView values, Index parts) const;
  Index wave_length(ConstLineView values, Index parts) const;
  void solve_parts(LineView values, Index parts, std::span<std::complex<double>> removed_constants);
  void eliminate(LineView values, Index parts, bool out_of_range_somewhere);
  void eliminate_wave(LineView values, const Wave& wave);
  void eliminate_scaled(LineView values, Wave wave);

  RowSplit split_;
  LineOptions options_;
  std::unique_ptr<MatrixClass> accepted_;
  EliminationFactory make_elimination_;
  std::unique_ptr<Elimination> elimination_;
  std::unique_ptr<CheckedLines> checked_;  ///< null if no line needs it
  std::optional<Shape> shape_;             ///< as the caller gave it; empty until factored
  Shape solved_shape_;  ///< as it is factored, where planes may have become lines
  MatrixScales matrix_scales_;
  RhsScales rhs_scales_;
  LineFaults faults_;
  Workspace<StabilityFlags> stability_;
  Workspace<std::uint8_t> flag_bits_;
  LineDiagnostics diagnostics_;
  std::exception_ptr untold_failure_;  ///< of the last factoring, on this rank alone
};

}  // namespace linewise::detail
