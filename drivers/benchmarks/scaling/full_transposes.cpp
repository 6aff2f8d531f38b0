#include <linewise/drivers/benchmarks/scaling/full_transposes.hpp>
#include <linewise/framework/separable/harmonic_method.hpp>
#include <linewise/framework/separable/transformed_axis.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>

namespace linewise::scaling {
namespace {

using namespace detail;

// The first axis, and in 3D the second, for which the harmonics of the first are scattered.
Route route_of(const Distribution& distribution) {
  const int dimensions = distribution.lattice().dimensions;
  const ProcessShape& shape = distribution.process_grid().shape();
  Route route{shape, axes_of(dimensions).back(), {{Axis::first}}, distribution.block().count};
  if (dimensions == 2) return route;
  route.stages.push_back({Axis::second});
  if (shape.second > 1) route.stages.back().scattered = Axis::first;
  route.busiest.first /= shape.second;
  route.busiest.second *= shape.second;
  return route;
}

Transforms transforms_of(const Route& route, const PerAxis<TransformedAxis>& axes) {
  Transforms transforms;
  for (const Stage& stage : route.stages) {
    transforms[stage.axis] = std::make_unique<AxisTransform>(axes[stage.axis].uniform, stage.axis);
  }
  return transforms;
}

class FullTransposes final : public HarmonicMethod {
 public:
  FullTransposes(const MethodSetting& setting, const Route& route,
                 const PerAxis<TransformedAxis>& axes)
      : HarmonicMethod(setting.matrix, route, transforms_of(route, axes)),
        axis_(route.line_axis),
        transpose_(matrix().distribution().process_grid().along(axis_), harmonics().box(), axis_,
                   block_offsets(matrix().distribution(), axis_), route.stages.back().axis),
        whole_(transpose_.after().count),
        family_(line_family(matrix().outline(), axis_, axes)),
        lines_(family_, axis_, setting, RowSplit(MPI_COMM_SELF, family_.rows())) {
    transpose_.reserve(route.stages.size() == 2 ? harmonics().box().count.first : 1);
    for (const Axis axis : all_axes) eigenvalues_[axis] = axes[axis].uniform.eigenvalues();
  }

  void set_up() override {
    const Box& box = transpose_.after();
    const auto own = [&](Axis axis) {
      return std::span<const double>(eigenvalues_[axis]).subspan(box.begin[axis], box.count[axis]);
    };
    const auto [inner, outer] = axes_across(axis_);
    const std::array amounts{Coefficient::per_line(own(inner)), Coefficient::per_plane(own(outer))};
    lines_.set_up(box.count[inner], box.count[outer],
                  std::span(amounts).first(family_.weights.size()));
  }

 private:
  void solve_harmonics(FieldView values) override {
    transpose_.forward(values, whole_.view());
    lines_.solve(whole_.view());
    transpose_.backward(whole_.view(), values);
  }

  Axis axis_;  // of the lines
  Transpose transpose_;
  Field whole_;
  LineFamily family_;
  AxisLines lines_;
  PerAxis<std::vector<double>> eigenvalues_;
};

std::variant<MethodPlan, Refusal> plan(const OperatorOutline& /*outline*/, const RankRequest& ranks,
                                       const SolverOptions& /*options*/) {
  if (!ranks.shape || ranks.shape->first > 1) return Refusal{"it needs a process grid 1 x P x Q"};
  return MethodPlan{.process_grid = *ranks.shape, .lines = LineStructure::toeplitz, .direct = true};
}

std::unique_ptr<Method> create(const MethodSetting& setting) {
  PerAxis<TransformedAxis> axes;
  for (const Axis axis : all_axes) {
    axes[axis] = std::get<TransformedAxis>(find_transform(setting.matrix->outline(), axis));
  }
  return std::make_unique<FullTransposes>(setting, route_of(setting.matrix->distribution()), axes);
}

}  // namespace

MethodEntry full_transposes_method() {
  return {"transposes", "direct: transposes until each transform and each line is whole", plan,
          create};
}

}  // namespace linewise::scaling
