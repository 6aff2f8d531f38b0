// Separation of variables. Transforms along all axes but one leave, for each pair of harmonics, a
// tridiagonal system along that one: its own matrix, shifted by the eigenvalues of the two.
#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/null_vector.hpp>
#include <linewise/framework/methods/builtin.hpp>
#include <linewise/framework/separable/axis_lines.hpp>
#include <linewise/framework/separable/harmonic_method.hpp>
#include <linewise/framework/separable/single_line.hpp>
#include <linewise/framework/separable/transformed_axis.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>
#include <linewise/framework/transforms/factorisation.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <optional>

namespace linewise::detail {
namespace {

// How each axis but that of the lines is transformed, and the route to those lines.
struct Design {
  PerAxis<TransformedAxis> transformed = {};
  Route route = {};
};

Route route_for(Axis line_axis, const PerAxis<TransformedAxis>& transformed, const Lattice& lattice,
                const RankLayout& ranks) {
  AxisRoles roles{.line_axis = line_axis};
  for (const Axis axis : all_axes) {
    roles.work[axis] = relative_transform_cost(transformed[axis].uniform);
  }
  // Lines are quickest along the last axis, which also lets a plane stay in cache for both of its
  // transforms.
  roles.work[line_axis] = line_axis == axes_of(lattice.dimensions).back() ? 1 : 1.3;
  return cheapest_route(lattice, ranks, roles);
}

std::variant<Design, Refusal> design_for(const OperatorOutline& outline, const RankLayout& ranks) {
  if (!outline.separable) {
    return Refusal{"it needs a separable operator, and " + outline.why_not_separable};
  }
  PerAxis<TransformedAxis> transformed;
  std::optional<Axis> forced;
  std::string why_forced;
  for (const Axis axis : all_axes) {
    const std::variant<TransformedAxis, NoTransform> found = find_transform(outline, axis);
    if (const NoTransform* const none = std::get_if<NoTransform>(&found)) {
      if (forced) {
        return Refusal{fmt::format("it needs a transform along every axis but one, and {}, and {}",
                                   why_forced, none->reason)};
      }
      forced = axis;
      why_forced = none->reason;
    } else {
      transformed[axis] = std::get<TransformedAxis>(found);
    }
  }

  if (has_one_axis(outline)) forced = Axis::first;
  std::vector<Route> routes;
  for (const Axis axis : axes_of(outline.lattice.dimensions)) {
    if (forced.value_or(axis) != axis) continue;
    routes.push_back(route_for(axis, transformed, outline.lattice, ranks));
  }
  return Design{transformed, *std::ranges::min_element(routes, {}, &Route::cost)};
}

std::variant<MethodPlan, Refusal> plan(const OperatorOutline& outline, const RankRequest& ranks,
                                       const SolverOptions& /*options*/) {
  if (!outline.separable && outline.symmetric && has_one_axis(outline)) {
    return MethodPlan{.process_grid = {ranks.ranks, 1, 1},
                      .why_not_toeplitz = outline.why_not_separable,
                      .bytes_per_unknown = 6 * sizeof(double),  // the rows and their factors
                      .direct = true};
  }
  const std::variant<Design, Refusal> answer = design_for(outline, ranks);
  if (const Refusal* const refusal = std::get_if<Refusal>(&answer)) return *refusal;
  const Design& design = std::get<Design>(answer);
  const Route& route = design.route;
  constexpr double bytes_per_line = 400;  // on each rank, nearly all of it in the line solver
  MethodPlan result{
      .process_grid = route.shape,
      .lines = LineStructure::toeplitz,
      .bytes_per_unknown = route.bytes_per_unknown(outline.lattice) +
                           bytes_per_line / std::max<Index>(route.busiest[route.line_axis], 1),
      .direct = true};
  if (!line_family(outline, route.line_axis, design.transformed).is_toeplitz()) {
    result.lines = LineStructure::general;
    result.why_not_toeplitz = why_not_toeplitz(outline, route.line_axis);
    result.bytes_per_unknown += sizeof(double);  // the pivots
  }
  return result;
}

// Collective. For an operator that `plan` has accepted.
Design design_of(const DiscreteOperator& matrix) {
  const ProcessGrid& ranks = matrix.distribution().process_grid();
  return std::get<Design>(design_for(matrix.outline(), RankLayout(ranks)));
}

Transforms transforms_of(const Design& design) {
  Transforms transforms;
  for (const Stage& stage : design.route.stages) {
    transforms[stage.axis] =
        std::make_unique<AxisTransform>(design.transformed[stage.axis].uniform, stage.axis);
  }
  return transforms;
}

// The line solvers know a singular line by its row sums. One that is singular by its columns is
// held at 0 in one row, by one more weight. That row is near the peak of the equilibrium, of which
// the solution would else carry a vast multiple; and an end if one will do, so that Toeplitz lines
// stay so.
bool needs_hold(const DiscreteOperator& matrix) {
  return matrix.properties().singular && has_dominant_columns(matrix);
}

LineFamily lines_of(const DiscreteOperator& matrix, const Design& design) {
  LineFamily family = line_family(matrix.outline(), design.route.line_axis, design.transformed);
  if (!needs_hold(matrix)) return family;
  const std::vector<double> heights = log_equilibrium(family.matrix, family.periodic);
  const Index held = heights.front() > -1  ? 0
                     : heights.back() > -1 ? family.rows() - 1
                                           : std::ranges::max_element(heights) - heights.begin();
  const double links = -(family.matrix.lower[held] + family.matrix.upper[held]);
  family.weights.emplace_back(family.rows())[held] = links > 0 ? links : 1;
  return family;
}

class Separation final : public HarmonicMethod {
 public:
  Separation(const MethodSetting& setting, const Design& design)
      : HarmonicMethod(setting.matrix, design.route, transforms_of(design)),
        route_(design.route),
        family_(lines_of(matrix(), design)),
        lines_(family_, route_.line_axis, setting, harmonics().split()) {
    take_axes(design);
  }

  void set_up() override {
    if (!is_empty()) set_up_lines(lines_, eigenvalues_, holds());
  }

  // The transforms and the transposes stay, and the lines are factored again.
  bool update() override {
    const OperatorOutline& outline = matrix().outline();
    if (!outline.separable) return false;
    const Design next = design_of(matrix());
    const LineFamily family = line_family(outline, next.route.line_axis, next.transformed);
    const auto has_same_harmonics = [&](const Stage& stage) {
      return uniform_[stage.axis].has_harmonics_of(next.transformed[stage.axis].uniform);
    };
    if (!outline.symmetric || next.route.line_axis != route_.line_axis ||
        family.is_toeplitz() != family_.is_toeplitz() ||
        !std::ranges::all_of(route_.stages, has_same_harmonics)) {
      return false;
    }
    family_ = family;  // a copy keeps the storage, into which `lines_` points
    take_axes(next);
    set_up();
    return true;
  }

  std::string remark() const override {
    if (has_one_axis(matrix().outline())) return single_line_remark(matrix().outline());
    const PerAxis<std::string>& names = matrix().outline().axis_names;
    const auto [inner, outer] = axes_across(route_.line_axis);
    return fmt::format("transforms along {}{}, lines along {}{}", names[inner],
                       route_.stages.size() == 2 ? " and " + names[outer] : "",
                       names[route_.line_axis], route_.remark(names));
  }

 private:
  void solve_harmonics(FieldView values) override { lines_.solve(harmonics().lines_of(values)); }

  // The amount of the weight that holds a row: 1 in the line of the constant harmonic.
  std::optional<Coefficient> holds() {
    if (!needs_hold(matrix())) return std::nullopt;
    const Axis of_lines = harmonics().axes_across_lines()[0];
    const Axis of_planes = harmonics().axes_across_lines()[1];
    const Box& box = harmonics().box();
    const auto is_constant = [&](Axis axis, Index i) {
      return eigenvalues_[axis].empty() || eigenvalues_[axis][box.begin[axis] + i] == 0;
    };
    const Counts count{box.count[of_lines], box.count[of_planes], 1};
    holds_.clear();
    for_each_index({.count = count}, [&](const Indices& at) {
      holds_.push_back(is_constant(of_lines, at.first) && is_constant(of_planes, at.second) ? 1
                                                                                            : 0);
    });
    return ConstLineView{
        .data = holds_.data(), .lines = {count.first, 1}, .planes = {count.second, count.first}};
  }

  void take_axes(const Design& design) {
    for (const Stage& stage : route_.stages) {
      uniform_[stage.axis] = design.transformed[stage.axis].uniform;
      eigenvalues_[stage.axis] = uniform_[stage.axis].eigenvalues();
    }
  }

  Route route_;
  PerAxis<UniformAxis> uniform_;
  LineFamily family_;
  AxisLines lines_;
  PerAxis<std::vector<double>> eigenvalues_;
  std::vector<double> holds_;
};

std::unique_ptr<Method> create(const MethodSetting& setting) {
  if (!setting.matrix->outline().separable) return make_single_line(setting);
  return std::make_unique<Separation>(setting, design_of(*setting.matrix));
}

}  // namespace

MethodEntry separation_method() {
  return {"separation", "direct: transforms along every axis but one, line solves along that one",
          plan, create};
}

}  // namespace linewise::detail
