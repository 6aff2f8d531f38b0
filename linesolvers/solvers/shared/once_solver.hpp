// Gives a line solver for any matrix its fast `solve_once`. The batch goes through SinglePass in
// waves. A wave that has a line which needs checks or scaling is factored and solved as a small
// batch of its own.
#pragma once

#include <linewise/linesolvers/once/single_pass.hpp>
#include <linewise/linesolvers/solvers/shared/guarded_solver.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace linewise::detail {

using ReducedSystemFactory = std::function<std::unique_ptr<ReducedSystem>()>;

class OnceSolver final : public BuiltinSolver {
 public:
  OnceSolver(const RowSplit& split, const LineOptions& options, EliminationFactory make_elimination,
             ReducedSystemFactory make_reduced);

  void factor(const LineMatrices& matrices) override;
  void solve(LineView values) override { general_.solve(values); }
  void solve_both_parts(LineView real_parts,
                        std::span<std::complex<double>> removed_constants) override {
    general_.solve_both_parts(real_parts, removed_constants);
  }
  void solve_once(const LineMatrices& matrices, LineView values) override;
  LineDiagnostics diagnostics() const override {
    return of_waves_ ? *of_waves_ : general_.diagnostics();
  }

 private:
  void solve_in_waves(const LineMatrices& matrices, const Shape& shape, LineView values);
  void solve_as_batch(const LineMatrices& matrices, const Shape& shape, const Wave& wave,
                      LineView values);

  RowSplit split_;
  ReducedSystemFactory make_reduced_;
  GuardedSolver general_;
  std::unique_ptr<SinglePass> single_pass_;  ///< null until it is needed
  std::optional<LineDiagnostics> of_waves_;
  std::vector<double> removed_constants_;
};

}  // namespace linewise::detail
