// The operator is A2 x M + W x T, where M holds the widths along the third axis. The transform that
// diagonalises T leaves one 2D problem, A2 + lambda W, for each harmonic.
#include <linewise/framework/discrete/net_source.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/framework/krylov/krylov_solver.hpp>
#include <linewise/framework/methods/builtin.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/methods/media.hpp>
#include <linewise/framework/multigrid/plan.hpp>
#include <linewise/framework/multigrid/preconditioner.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

namespace linewise::detail {
namespace {

using namespace krylov;
using namespace multigrid;

std::variant<UniformAxis, NoTransform> find_transform(const OperatorOutline& outline) {
  if (outline.lattice.dimensions != 3) return NoTransform{"it is for 3D grids"};
  const std::string& name = outline.axis_names.third;
  if (!outline.extrusion) {
    return NoTransform{"it needs coefficients that do not vary along " + name};
  }
  return recognise_uniform_axis(*outline.extrusion, outline.volume.third,
                                outline.lattice.periodic.third, name);
}

Distribution plane_of(const Distribution& volume) {
  const Lattice& lattice = volume.lattice();
  const Indices& block = volume.block().count;
  return {volume.process_grid(),
          {.dimensions = 2,
           .count = {lattice.count.first, lattice.count.second, 1},
           .periodic = {lattice.periodic.first, lattice.periodic.second, false}},
          {block.first, block.second, 1}};
}

// A2 and W, which all harmonics share. They are read off the first plane of the operator.
struct CrossSection {
  Stencil stencil;
  Field weight;

  explicit CrossSection(const DiscreteOperator& matrix, const Indices& count)
      : stencil(2, count, matrix.outline().symmetric), weight(count) {
    const OperatorOutline& outline = matrix.outline();
    const double width = outline.volume.third.front();
    const double conductance =
        outline.extrusion ? outline.extrusion->lower.front() + outline.extrusion->upper.front() : 0;
    for_each_run(count, [&](Index j, Index /*k*/) {
      const StencilRun rows = matrix.run(j, 0);
      for (Index i = 0; i < count.first; ++i) {
        for (const Axis axis : axes_of(2)) {
          stencil.lower(axis)(i, j) = rows.lower[axis][i] / width;
          stencil.upper(axis)(i, j) = rows.upper[axis][i] / width;
        }
        stencil.row_sum()(i, j) = rows.row_sum[i] / width;
        weight.view()(i, j) = ratio(rows.lower.third[i] + rows.upper.third[i], conductance);
      }
    });
  }
};

// A2 + lambda W, with no coefficients of its own.
class HarmonicOperator final : public DiscreteOperator {
 public:
  HarmonicOperator(const Distribution& plane, const OperatorOutline& of_volume,
                   const CrossSection& section, double eigenvalue)
      : DiscreteOperator(plane, {.volume = {of_volume.volume.first, of_volume.volume.second, {}},
                                 .symmetric = of_volume.symmetric}),
        section_(section),
        eigenvalue_(eigenvalue),
        row_sum_(plane.block().count.first) {
    find_properties();
  }

  StencilRun run(Index j, Index /*k*/) const override {
    const Stencil& stencil = section_.stencil;
    std::ranges::transform(
        run_of(stencil.row_sum(), j, 0), run_of(section_.weight.view(), j, 0), row_sum_.begin(),
        [this](double reaction, double weight) { return reaction + eigenvalue_ * weight; });
    StencilRun rows{.row_sum = row_sum_.data()};
    for (const Axis axis : axes_of(2)) {
      rows.lower[axis] = &stencil.lower(axis)(0, j);
      rows.upper[axis] = &stencil.upper(axis)(0, j);
    }
    return rows;
  }

 private:
  const CrossSection& section_;
  double eigenvalue_;
  mutable std::vector<double> row_sum_;
};

struct Harmonic {
  HarmonicOperator matrix;
  CyclePreconditioner cycle;

  Harmonic(const Distribution& plane, const OperatorOutline& outline, const CrossSection& section,
           double eigenvalue, Workspace& workspace)
      : matrix(plane, outline, section, eigenvalue), cycle(matrix, workspace) {}
};

// The harmonics are solved one after the other, with the same vectors. Only their factors are kept
// apart, and a high harmonic has few levels.
class FourierMultigrid final : public Method {
 public:
  explicit FourierMultigrid(const MethodSetting& setting)
      : matrix_(setting.matrix),
        on_progress_(setting.options.on_progress),
        axis_(std::get<UniformAxis>(find_transform(matrix_->outline()))),
        transform_(axis_, Axis::third),
        plane_(plane_of(matrix_->distribution())),
        krylov_(resolve_krylov(setting.options.krylov, *matrix_)),
        workspace_(plane_, setting, krylov_),
        iteration_(plane_, krylov_, patience_for(setting.options.krylov, krylov_), {}) {
    history_.harmonic_iterations.resize(axis_.count);
  }

  void set_up() override {
    harmonics_.clear();
    workspace_.renew([&] { set_up_harmonics(); });
  }

  bool update() override {
    const UniformAxis next = std::get<UniformAxis>(find_transform(matrix_->outline()));
    if (!axis_.has_harmonics_of(next)) return false;
    axis_ = next;
    set_up();
    return true;
  }

  const History& solve(ConstFieldView f, FieldView u, const Goal& goal) override {
    transform_.forward(f, u);
    history_.status = Status::converged;
    history_.iterations = 0;
    // Each harmonic may leave an equal part of the residual, so one that f hardly holds is cheap.
    // The transform is orthogonal but for the half widths at the ends, hence the 2.
    const double allowed = goal.tolerance * norms_of(plane_.comm(), u).two() /
                           std::sqrt(2.0 * static_cast<double>(axis_.count));
    for (Index k = 0; k < axis_.count; ++k) {
      const History& outcome = solve_harmonic(k, plane(u, k), allowed, goal);
      history_.harmonic_iterations[k] = outcome.iterations;
      history_.iterations = std::max(history_.iterations, outcome.iterations);
      history_.status = std::max(history_.status, outcome.status);
      if (on_progress_) {
        on_progress_({.iteration = history_.iterations,
                      .fraction_done = static_cast<double>(k + 1) / axis_.count});
      }
    }
    transform_.backward(u, u);
    return history_;
  }

  void precondition(ConstFieldView f, FieldView u) override {
    if (workspace_.demand_full_precision()) set_up();
    transform_.forward(f, u);
    for (Index k = 0; k < axis_.count; ++k) harmonics_[k]->cycle.apply(plane(u, k), plane(u, k));
    transform_.backward(u, u);
  }

  std::string remark() const override { return "for each harmonic, " + workspace_.description(); }
  std::optional<MultigridParts> parts() const override { return workspace_.parts(); }

 private:
  void set_up_harmonics() {
    collectively(plane_.comm(), [&] {
      section_ = std::make_unique<CrossSection>(*matrix_, plane_.block().count);
    });
    const std::vector<double> eigenvalues = axis_.eigenvalues();
    for (std::size_t k = 0; k < eigenvalues.size(); ++k) {
      // The sine and the cosine of a periodic axis have the same operator.
      const bool repeats = k > 0 && eigenvalues[k] == eigenvalues[k - 1];
      harmonics_.push_back(repeats
                               ? harmonics_.back()
                               : std::make_shared<Harmonic>(plane_, matrix_->outline(), *section_,
                                                            eigenvalues[k], workspace_));
    }
  }

  FieldView plane(FieldView values, Index k) const {
    return values.part({{0, 0, k}, plane_.block().count});
  }

  const History& solve_harmonic(Index k, FieldView values, double allowed, const Goal& goal) {
    Harmonic& harmonic = *harmonics_[k];
    project_onto_range(harmonic.matrix, values);
    double tolerance = ratio(allowed, norms_of(plane_.comm(), values).two());
    // A rough solve is a search for the error, which may lie in a harmonic of little residual.
    if (goal.tolerance >= 0.01) tolerance = std::min(tolerance, goal.tolerance);
    return iteration_.solve(harmonic.matrix, harmonic.cycle, values, values,
                            {tolerance, goal.max_iterations});
  }

  std::shared_ptr<const DiscreteOperator> matrix_;
  Monitor::Listener on_progress_;
  UniformAxis axis_;
  AxisTransform transform_;
  Distribution plane_;
  Krylov krylov_;
  Workspace workspace_;
  KrylovSolver iteration_;
  std::unique_ptr<CrossSection> section_;
  std::vector<std::shared_ptr<Harmonic>> harmonics_;
  History history_;
};

std::variant<MethodPlan, Refusal> plan(const OperatorOutline& outline, const RankRequest& ranks,
                                       const SolverOptions& options) {
  if (options.coarsening == aggregation_name) {
    return Refusal{"aggregation does not coarsen harmonics"};
  }
  const std::variant<UniformAxis, NoTransform> axis = find_transform(outline);
  if (const NoTransform* const obstacle = std::get_if<NoTransform>(&axis)) {
    return Refusal{obstacle->reason};
  }
  return plan_cycles(2, outline, ranks, options);
}

}  // namespace

MethodEntry fourier_multigrid_method() {
  return {
      .name = "fourier-multigrid",
      .description =
          "3D, coefficients free in x and y: a transform along z, then multigrid on each "
          "harmonic",
      .plan = plan,
      .create =
          [](const MethodSetting& setting) { return std::make_unique<FourierMultigrid>(setting); },
      .has_subproblems = true,
      .needs_extrusion = true};
}

}  // namespace linewise::detail
