// A line solver by its name, and the one called "auto", which picks another at each `factor`.
#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/solvers/shared/builtin_solver.hpp>
#include <linewise/linesolvers/support/automatic.hpp>

#include <utility>

namespace linewise {
namespace {

class AutomaticSolver final : public detail::BuiltinSolver {
 public:
  AutomaticSolver(RowSplit split, const LineOptions& options)
      : split_(std::move(split)), options_(options), solver_(create(name_)) {}

  void factor(const LineMatrices& matrices) override { solver_for(matrices).factor(matrices); }
  void solve(LineView values) override { solver_->solve(values); }
  void solve_both_parts(LineView real_parts,
                        std::span<std::complex<double>> removed_constants) override {
    detail::solve_both_parts(*solver_, real_parts, removed_constants);
  }
  void solve_once(const LineMatrices& matrices, LineView values) override {
    solver_for(matrices).solve_once(matrices, values);
  }
  LineDiagnostics diagnostics() const override { return solver_->diagnostics(); }

 private:
  LineSolver& solver_for(const LineMatrices& matrices) {
    const std::string_view name = detail::automatic_line_solver(matrices);
    if (name != name_) {
      // A failure leaves all ranks with the old solver.
      std::unique_ptr<LineSolver> next;
      collectively(split_.communicator().handle(), [&] { next = create(name); });
      solver_ = std::move(next);
      name_ = name;
    }
    return *solver_;
  }

  std::unique_ptr<LineSolver> create(std::string_view name) const {
    return builtin_line_solvers().at(name).create(split_, options_);
  }

  RowSplit split_;
  LineOptions options_;
  std::string_view name_ = detail::automatic_line_solver(true);
  std::unique_ptr<LineSolver> solver_;
};

}  // namespace

std::string_view detail::automatic_line_solver(const LineMatrices& matrices) {
  return automatic_line_solver(!shape_of(matrices).by_row);
}

std::unique_ptr<LineSolver> make_line_solver(const RowSplit& split, std::string_view name,
                                             const LineOptions& options) {
  if (name == "auto") return std::make_unique<AutomaticSolver>(split, options);
  return builtin_line_solvers().at(name).create(split, options);
}

}  // namespace linewise
