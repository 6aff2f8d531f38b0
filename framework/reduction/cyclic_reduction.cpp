// `cyclic-reduction`: separation of variables where two or three axes have no fast transform. A
// short one gets a dense transform, and a long one block cyclic reduction.
#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/framework/methods/builtin.hpp>
#include <linewise/framework/reduction/block_reduction.hpp>
#include <linewise/framework/reduction/design.hpp>
#include <linewise/framework/reduction/resonances.hpp>
#include <linewise/framework/separable/harmonic_method.hpp>
#include <linewise/framework/spectral/dense_transform.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace linewise::detail {
namespace {

LineFamily lines_of(const OperatorOutline& outline, const ReductionDesign& design) {
  return line_family(outline, design.route.line_axis, design.axes->transformed);
}

// In the units of `AxisRoles::work`. ADI takes about 40 steps in 2D, and 10 on the mean harmonic in
// 3D. There each plane has a matrix of its own to factor, which is dear where its lines are few.
double work_of_adi(const Lattice& lattice, const ProcessShape& shape) {
  const bool is_flat = lattice.dimensions == 2;
  const double per_unknown = is_flat ? 40 : 20;
  const double per_cut_line = is_flat ? 40 * 10 : 10 * 30;
  const double ranks = shape.first * shape.second;
  const double unknowns = product(lattice.count) / ranks;
  double work = per_unknown * unknowns + 80 * 500 * std::log2(2 * ranks);
  for (const Axis axis : {Axis::first, Axis::second}) {
    if (shape[axis] == 1) continue;
    work += per_cut_line * unknowns * shape[axis] / std::max<Index>(lattice.count[axis], 1);
  }
  return work;
}

// The eigenvalues of an axis take O(n^2) work, however few unknowns a rank has, and a transpose
// among many ranks is mostly latency. Multigrid is given one rank, so that no way of splitting the
// grid sends a problem there.
bool is_slower_than_iterating(const ReductionDesign& design, const OperatorOutline& outline,
                              const RankRequest& ranks, const SolverOptions& options) {
  constexpr double multigrid_per_unknown = 100;
  constexpr double a_second = 2.5e8;  // multigrid may fail, so it must gain at least that

  const Lattice& lattice = outline.lattice;
  const double work = design.cost / solves_in_cost;
  const bool keeps_third_whole = ranks.shape && ranks.shape->third == 1;
  const ProcessShape shape =
      keeps_third_whole ? *ranks.shape : default_process_grid(lattice, ranks.ranks);
  if (work <= work_of_adi(lattice, shape)) return false;
  const MethodEntry adi = lattice.dimensions == 2 ? adi_method() : fourier_adi_method();
  return std::holds_alternative<MethodPlan>(adi.plan(outline, ranks, options)) ||
         work > a_second + multigrid_per_unknown * product(lattice.count);
}

std::variant<MethodPlan, Refusal> plan(const OperatorOutline& outline, const RankRequest& ranks,
                                       const SolverOptions& options) {
  const std::variant<std::vector<ReductionDesign>, Refusal> answer =
      reduction_designs(outline, ranks);
  if (const Refusal* const refusal = std::get_if<Refusal>(&answer)) return *refusal;
  const ReductionDesign& design = std::get<std::vector<ReductionDesign>>(answer).front();
  if (options.method == "auto" && is_slower_than_iterating(design, outline, ranks, options)) {
    return Refusal{"it would take longer than an iteration"};
  }
  const Route& route = design.route;
  constexpr double bytes_per_line = 400;
  const double bytes_per_level =
      sizeof(double) + bytes_per_line / std::max<Index>(route.busiest[route.line_axis], 1);
  MethodPlan result{.process_grid = route.shape,
                    .lines = LineStructure::toeplitz,
                    .bytes_per_unknown =
                        route.bytes_per_unknown(outline.lattice) + design.depth * bytes_per_level,
                    .direct = true};
  if (!lines_of(outline, design).is_toeplitz()) {
    result.lines = LineStructure::general;
    result.why_not_toeplitz = why_not_toeplitz(outline, route.line_axis);
  }
  return result;
}

using Eigenvalues = PerAxis<std::vector<double>>;

// Of the axes that are transformed.
struct Bases {
  Transforms transforms;
  Eigenvalues eigenvalues = {.third = {0}};  // in 2D, that of the one harmonic
};

Bases bases_of(const ReductionDesign& design, MPI_Comm comm) {
  Bases bases;
  for (const Stage& stage : design.route.stages) {
    const Axis axis = stage.axis;
    if (design.treatment[axis] == Treatment::fast_transform) {
      const UniformAxis& uniform = design.axes->transformed[axis].uniform;
      bases.eigenvalues[axis] = uniform.eigenvalues();
      bases.transforms[axis] = std::make_unique<AxisTransform>(uniform, axis);
    } else if (design.treatment[axis] == Treatment::dense_transform) {
      auto dense = std::make_unique<DenseTransform>(design.axes->symmetric[axis], axis, comm);
      bases.eigenvalues[axis] = dense->eigenvalues();
      bases.transforms[axis] = std::move(dense);
    }
  }
  return bases;
}

// Collective. For an operator that `plan` has accepted. That took the ranks to be numbered in the
// default way, and the line solver may have been chosen for the Toeplitz lines that it promised.
ReductionDesign design_of(const DiscreteOperator& matrix) {
  const auto designs_for = [&](const RankLayout& ranks) {
    return std::get<std::vector<ReductionDesign>>(reduction_designs(matrix.outline(), ranks));
  };
  const auto is_toeplitz = [&](const ReductionDesign& design) {
    return lines_of(matrix.outline(), design).is_toeplitz();
  };
  const RankLayout ranks(matrix.distribution().process_grid());
  const std::vector<ReductionDesign> designs = designs_for(ranks);
  const bool must_be_toeplitz =
      ranks.fastest_first != all_axes &&
      is_toeplitz(designs_for(RankRequest{ranks.ranks, ranks.shape}).front());
  return must_be_toeplitz ? *std::ranges::find_if(designs, is_toeplitz) : designs.front();
}

// Those of `next`, if it has the harmonics of `first`, whose eigenvalues are given. A shift that
// all but cancels one would leave it too few digits.
std::optional<Eigenvalues> eigenvalues_for(const ReductionDesign& next,
                                           const ReductionDesign& first, Eigenvalues eigenvalues) {
  if (next.treatment != first.treatment) return std::nullopt;
  for (const Stage& stage : first.route.stages) {
    const Axis axis = stage.axis;
    if (first.treatment[axis] == Treatment::fast_transform) {
      const UniformAxis& uniform = next.axes->transformed[axis].uniform;
      if (!uniform.has_harmonics_of(first.axes->transformed[axis].uniform)) return std::nullopt;
      eigenvalues[axis] = uniform.eigenvalues();
      continue;
    }
    const std::optional<double> shift =
        next.axes->symmetric[axis].shift_from(first.axes->symmetric[axis]);
    if (!shift) return std::nullopt;
    for (double& eigenvalue : eigenvalues[axis]) {
      eigenvalue += *shift;
      if (100 * std::abs(eigenvalue) < std::abs(*shift)) return std::nullopt;
    }
  }
  return eigenvalues;
}

class CyclicReduction final : public HarmonicMethod {
 public:
  CyclicReduction(const MethodSetting& setting, const ReductionDesign& design, Bases bases)
      : HarmonicMethod(setting.matrix, design.route, std::move(bases.transforms)),
        design_(design),
        first_eigenvalues_(std::move(bases.eigenvalues)),
        eigenvalues_(first_eigenvalues_),
        family_(lines_of(matrix().outline(), design)) {
    if (is_empty()) return;
    const Axis last = design.route.stages.back().axis;
    if (design.treatment[last] != Treatment::reduction) {
      lines_.emplace(family_, design.route.line_axis, setting, harmonics().split());
      return;
    }
    const ReductionAxes axes{last, design.route.line_axis};
    if (axes.harmonics() < axes.reduced) std::ranges::reverse(family_.weights);
    const SymmetricAxis& axis = design.axes->symmetric[axes.reduced];
    const std::span<const double> of_harmonics = eigenvalues_[axes.harmonics()];
    std::vector<Level> levels =
        divide_into_ranges(axis, design.depth, resonance_test(axis, family_, of_harmonics),
                           matrix().distribution().comm());
    reduction_.emplace(std::move(levels), axes, family_, harmonics().split(),
                       own_part(of_harmonics, axes.harmonics()), setting);
  }

  void set_up() override {
    if (reduction_) reduction_->set_up();
    if (lines_) set_up_lines(*lines_, eigenvalues_);
  }

  // The transforms and the transposes stay, and the lines are factored again. A reduction has its
  // ranges chosen for the lines, and starts anew.
  bool update() override {
    if (!lines_ || !matrix().outline().symmetric) return false;
    const ReductionDesign next = design_of(matrix());
    const LineFamily family = lines_of(matrix().outline(), next);
    std::optional<Eigenvalues> eigenvalues = eigenvalues_for(next, design_, first_eigenvalues_);
    if (!eigenvalues || family.is_toeplitz() != family_.is_toeplitz()) return false;
    family_ = family;  // a copy keeps the storage, into which `lines_` points
    eigenvalues_ = std::move(*eigenvalues);
    set_up();
    return true;
  }

  std::string remark() const override {
    const PerAxis<std::string>& names = matrix().outline().axis_names;
    std::string text;
    for (const Stage& stage : design_.route.stages) {
      const Treatment treatment = design_.treatment[stage.axis];
      text += fmt::format("{} along {}, ",
                          treatment == Treatment::fast_transform ? "a transform"
                          : treatment == Treatment::dense_transform
                              ? "a dense transform"
                              : fmt::format("a reduction in {} levels", design_.depth),
                          names[stage.axis]);
    }
    return text + "lines along " + names[design_.route.line_axis] + design_.route.remark(names);
  }

 private:
  void solve_harmonics(FieldView values) override {
    reduction_ ? reduction_->solve(values) : lines_->solve(harmonics().lines_of(values));
  }

  ReductionDesign design_;
  Eigenvalues first_eigenvalues_;  // those of `design_`
  Eigenvalues eigenvalues_;
  LineFamily family_;
  std::optional<BlockReduction> reduction_;
  std::optional<AxisLines> lines_;  // if no axis is reduced
};

std::unique_ptr<Method> create(const MethodSetting& setting) {
  return make_cyclic_reduction(setting, design_of(*setting.matrix));
}

}  // namespace

std::unique_ptr<Method> make_cyclic_reduction(const MethodSetting& setting,
                                              const ReductionDesign& design) {
  return std::make_unique<CyclicReduction>(setting, design,
                                           bases_of(design, setting.matrix->distribution().comm()));
}

MethodEntry cyclic_reduction_method() {
  return {
      .name = "cyclic-reduction",
      .description = "direct: separable operators with two or three axes that have no transform",
      .plan = plan,
      .create = create,
      .has_subproblems = true};
}

}  // namespace linewise::detail
