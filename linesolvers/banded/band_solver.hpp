// The solver behind banded_lines.hpp and block_lines.hpp. It checks what the caller brings, and
// hands the panels that elimination cannot be trusted with to CheckedBands.
#pragma once

#include <linewise/linesolvers/banded/checked_bands.hpp>
#include <linewise/linesolvers/range/line_faults.hpp>

#include <optional>
#include <vector>

namespace linewise::detail {

class BandSolver {
 public:
  explicit BandSolver(const RowSplit& split)
      : split_(split), elimination_(split), checked_(split, elimination_) {}
  BandSolver(const BandSolver&) = delete;
  BandSolver& operator=(const BandSolver&) = delete;

  void factor(const BandBatch& batch);
  void solve(const VectorArray& values) { solve_factored(values, false); }
  /// Each imaginary part of `values` follows its real part, even if the matrices are real.
  void solve_complex(const VectorArray& values) { solve_factored(values, true); }
  void solve_once(const BandBatch& batch, const VectorArray& values);
  BandedDiagnostics diagnostics() const { return diagnostics_; }

 private:
  void factor_panels(const BandBatch& batch, const Panels& panels);
  void solve_factored(const VectorArray& values, bool is_complex);
  void solve_panels(const VectorArray& values, Index rhs, const Panels& panels);

  RowSplit split_;
  PartitionedBands elimination_;
  CheckedBands checked_;
  std::optional<Panels> factored_;
  std::vector<Index> trusted_panels_;
  std::vector<Index> checked_panels_;
  LineFaults faults_;
  BandedDiagnostics diagnostics_;
};

}  // namespace linewise::detail
