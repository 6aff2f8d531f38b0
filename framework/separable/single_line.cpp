#include <linewise/framework/discrete/parts.hpp>
#include <linewise/framework/separable/axis_lines.hpp>
#include <linewise/framework/separable/single_line.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

namespace linewise::detail {
namespace {

class SingleLine final : public Method {
 public:
  explicit SingleLine(const MethodSetting& setting)
      : matrix_(setting.matrix), solver_(line_solver_for(setting, split())) {}

  void set_up() override {
    collectively(matrix_->distribution().comm(), [&] { copy_rows(); });
    solver_->factor(
        {.centre = Centre::row_sum,
         .rows = {Coefficient::per_row(rows_.lower), Coefficient::per_row(rows_.row_sum),
                  Coefficient::per_row(rows_.upper)},
         .periodic = matrix_->outline().lattice.periodic.first});
  }

  bool update() override {
    if (matrix_->outline().separable || !matrix_->outline().symmetric) return false;
    set_up();
    return true;
  }

  const History& solve(ConstFieldView f, FieldView u, const Goal& /*goal*/) override {
    copy(f, u);
    if (const Parts* const parts = matrix_->parts()) parts->fill_inactive(u, 0);
    solver_->solve(u.lines_along(Axis::first));
    return history_;
  }

  std::string remark() const override { return single_line_remark(matrix_->outline()); }

 private:
  const RowSplit& split() const { return matrix_->distribution().split(Axis::first); }

  // An inactive point gets a row of its own. A floating part is tied to 0 at its last point, which
  // picks one of its solutions, since its source is balanced.
  void copy_rows() {
    const Index count = split().local_rows();
    if (count == 0) return;
    const StencilRun run = matrix_->run(0, 0);
    rows_.lower.assign(run.lower.first, run.lower.first + count);
    rows_.upper.assign(run.upper.first, run.upper.first + count);
    rows_.row_sum.assign(run.row_sum, run.row_sum + count);
    const Parts* const parts = matrix_->parts();
    if (parts == nullptr) return;
    parts->fill_inactive(FieldView::packed(rows_.row_sum.data(), {count, 1}), 1);
    for (const Stretch& stretch : parts->stretches()) {
      const Index last = stretch.end - 1;
      if (parts->is_floating(stretch.part) && rows_.upper[last] == 0) {
        rows_.row_sum[last] = -rows_.lower[last];
      }
    }
  }

  std::shared_ptr<const DiscreteOperator> matrix_;
  std::unique_ptr<LineSolver> solver_;
  AxisMatrix rows_;  // this rank's
  History history_;
};

}  // namespace

std::string single_line_remark(const OperatorOutline& outline) {
  return "one line along " + outline.axis_names.first;
}

std::unique_ptr<Method> make_single_line(const MethodSetting& setting) {
  return std::make_unique<SingleLine>(setting);
}

}  // namespace linewise::detail
