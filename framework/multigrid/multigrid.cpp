#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/krylov/krylov_solver.hpp>
#include <linewise/framework/methods/builtin.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/methods/media.hpp>
#include <linewise/framework/multigrid/aggregation/aggregation.hpp>
#include <linewise/framework/multigrid/grounded_operator.hpp>
#include <linewise/framework/multigrid/plan.hpp>
#include <linewise/framework/multigrid/preconditioner.hpp>

#include <memory>
#include <utility>

namespace linewise::detail {
namespace {

using namespace krylov;
using namespace multigrid;

class Multigrid final : public Method {
 public:
  explicit Multigrid(const MethodSetting& setting)
      : matrix_(setting.matrix),
        krylov_(resolve_krylov(setting.options.krylov, *matrix_)),
        workspace_(matrix_->distribution(), setting, krylov_),
        iteration_(matrix_->distribution(), krylov_, patience_for(setting.options.krylov, krylov_),
                   setting.options.on_progress) {}

  void set_up() override {
    cycle_.reset();
    workspace_.renew([&] {
      if (has_loose_parts(*matrix_) ||
          (matrix_->properties().singular && has_dominant_columns(*matrix_))) {
        cycle_ = std::make_unique<CyclePreconditioner>(GroundedOperator(*matrix_), workspace_);
      } else {
        cycle_ = std::make_unique<CyclePreconditioner>(*matrix_, workspace_);
      }
    });
  }

  bool update() override {
    set_up();
    return true;
  }

  const History& solve(ConstFieldView f, FieldView u, const Goal& goal) override {
    return iteration_.solve(*matrix_, *cycle_, f, u, goal);
  }

  void precondition(ConstFieldView f, FieldView u) override {
    if (workspace_.demand_full_precision()) set_up();
    cycle_->apply(f, u);
  }

  std::string remark() const override { return workspace_.description(); }
  std::optional<MultigridParts> parts() const override { return workspace_.parts(); }

 private:
  std::shared_ptr<const DiscreteOperator> matrix_;
  Krylov krylov_;
  Workspace workspace_;
  KrylovSolver iteration_;
  std::unique_ptr<CyclePreconditioner> cycle_;
};

}  // namespace

MethodEntry multigrid_method() {
  return {.name = "multigrid",
          .description = "any coefficients: point, line or plane relaxation under a Krylov method",
          .plan =
              [](const OperatorOutline& outline, const RankRequest& ranks,
                 const SolverOptions& options) {
                return plan_cycles(outline.lattice.dimensions, outline, ranks, options);
              },
          .create = [](const MethodSetting& setting) -> std::unique_ptr<Method> {
            if (setting.coarsening.name == aggregation_name)
              return aggregation::make_method(setting);
            return std::make_unique<Multigrid>(setting);
          },
          .has_subproblems = true};
}

}  // namespace linewise::detail
