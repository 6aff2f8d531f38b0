#include <linewise/framework/multigrid/plan.hpp>
#include <linewise/framework/multigrid/preconditioner.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <fmt/format.h>

#include <utility>

namespace linewise::detail::multigrid {

Workspace::Workspace(const Distribution& distribution, MethodSetting setting, Krylov krylov)
    : setting_(std::move(setting)),
      krylov_(krylov),
      least_precision_(krylov == Krylov::cg ? Precision::single : Precision::full) {
  in_step(distribution.process_grid().communicator(), [&] {
    grid_ = LevelGrid::finest(distribution);
    checkpoint(distribution.comm());
    if (!grid_) return;
    coarsening_ =
        in_step(grid_->ranks.all, [&] { return setting_.coarsening.create(*grid_, setting_); });
  });
}

void Workspace::renew(const std::function<void()>& set_up) {
  in_step(setting_.matrix->distribution().process_grid().communicator(), [&] {
    use_ = {};
    set_up();
    use_.combine(setting_.matrix->distribution().comm());
    const SolverOptions& options = setting_.options;
    description_ =
        fmt::format("{0}{1}({2},{2}) cycle{3}", describe(krylov_),
                    options.cycle == Cycle::v ? 'V' : 'W', options.sweeps, use_.describe(setting_));
  });
}

bool Workspace::demand_full_precision() {
  least_precision_ = Precision::full;
  return use_.has(LevelUse::single_precision);
}

CyclePreconditioner::CyclePreconditioner(const DiscreteOperator& matrix, Workspace& workspace) {
  const FloatMode flush_subnormals;
  // The ranks with no unknowns wait here to hear of an error.
  in_step(matrix.distribution().process_grid().communicator(), [&] {
    if (!workspace.grid_) return;
    levels_ = in_step(workspace.grid_->ranks.all, [&] {
      return workspace.coarsening_->make_hierarchy(matrix, workspace.least_precision_,
                                                   workspace.use_);
    });
  });
}

void CyclePreconditioner::apply_to(ConstFieldView r) {
  const FloatMode flush_subnormals;
  if (levels_) levels_->apply_to(r);
}

double CyclePreconditioner::product_with_result(ConstFieldView r) {
  const FloatMode flush_subnormals;
  return levels_ ? levels_->product_with_result(r) : 0;
}

}  // namespace linewise::detail::multigrid
