#include <linewise/framework/krylov/krylov_solver.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/multigrid/aggregation/aggregation.hpp>
#include <linewise/framework/multigrid/aggregation/compact_cg.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/idle_pages.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <fmt/format.h>

#include <optional>

namespace linewise::detail::aggregation {
namespace {

class AggregationMultigrid final : public Method, krylov::Preconditioner {
 public:
  explicit AggregationMultigrid(const MethodSetting& setting)
      : matrix_(setting.matrix),
        options_(setting.options),
        krylov_(resolve_krylov(options_.krylov, *matrix_)) {
    // With a negative reaction the finest level is not the operator, but only near it.
    if (krylov_ == Krylov::cg && !matrix_->properties().negative_reaction) {
      on_rows_.emplace(comm(), hierarchy_, options_.on_progress);
    } else {
      on_grid_.emplace(matrix_->distribution(), krylov_,
                       krylov::patience_for(options_.krylov, krylov_), options_.on_progress);
      result_ = Field(matrix_->distribution().block().count);
    }
  }

  void set_up() override {
    const FloatMode no_traps(Underflow::gradual);
    hierarchy_.set_up(*matrix_, options_);
    if (on_rows_) on_rows_->resize();
    release_idle_pages();
  }

  bool update() override {
    set_up();
    return true;
  }

  const History& solve(ConstFieldView f, FieldView u, const Goal& goal) override {
    if (on_rows_) return on_rows_->solve(f, u, goal);
    return on_grid_->solve(*matrix_, *this, f, u, goal);
  }

  void precondition(ConstFieldView f, FieldView u) override {
    const std::span<const Row> cells = hierarchy_.cells();
    Level& finest = hierarchy_.finest();
    std::ranges::transform(cells, finest.rhs(), [&](Row cell) { return f.data[cell]; });
    finest.solve();
    fill(u, 0);
    for (Row i = 0; i < finest.rows(); ++i) u.data[cells[i]] = finest.solution()[i];
  }

  std::string remark() const override {
    return fmt::format("a {0}({1},{1}) cycle over {2} levels of aggregates, with no line solves",
                       options_.cycle == Cycle::v ? 'V' : 'W', options_.sweeps, hierarchy_.depth());
  }

 private:
  void apply_to(ConstFieldView r) override { precondition(r, result_.view()); }
  const double* result(Index j, Index k) override { return &result_.view()(0, j, k); }

  MPI_Comm comm() const { return matrix_->distribution().comm(); }

  std::shared_ptr<const DiscreteOperator> matrix_;
  SolverOptions options_;
  Krylov krylov_;
  Hierarchy hierarchy_;
  std::optional<CompactCg> on_rows_;
  std::optional<krylov::KrylovSolver> on_grid_;
  Field result_;  // of the cycle, for `on_grid_`
};

}  // namespace

std::unique_ptr<Method> make_method(const MethodSetting& setting) {
  return in_step(setting.matrix->distribution().process_grid().communicator(),
                 [&] { return std::make_unique<AggregationMultigrid>(setting); });
}

}  // namespace linewise::detail::aggregation
