// `adi`, and `fourier-adi`, which is the same on each harmonic of a transform along the third axis.
// The steps are counted in advance, from the spectra, so no residual is formed on the way.
#include <linewise/framework/adi/axis_mean.hpp>
#include <linewise/framework/adi/peaceman_rachford.hpp>
#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/framework/methods/builtin.hpp>
#include <linewise/framework/separable/single_line.hpp>
#include <linewise/framework/separable/source_balance.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace linewise::detail {
namespace {

template <int dimensions>
std::variant<MethodPlan, Refusal> plan(const OperatorOutline& outline, const RankRequest& ranks,
                                       const SolverOptions& /*options*/) {
  const Lattice& lattice = outline.lattice;
  if (lattice.dimensions != dimensions) {
    return Refusal{fmt::format("it is for {}D problems, and this one is {}D", dimensions,
                               has_one_axis(outline) ? 1 : lattice.dimensions)};
  }
  const std::variant<AdiSplitting, Refusal> answer = split_for_adi(outline);
  if (const Refusal* const refusal = std::get_if<Refusal>(&answer)) return *refusal;
  const ProcessShape shape =
      ranks.shape ? *ranks.shape : default_process_grid(lattice, ranks.ranks);
  if (shape.third > 1) {
    return Refusal{
        fmt::format("it keeps {} whole for its transform, and the process grid splits it",
                    outline.axis_names.third)};
  }

  MethodPlan result{.process_grid = shape, .lines = LineStructure::toeplitz};
  result.bytes_per_unknown = 2.0 * sizeof(double) * harmonics_per_group(lattice, shape) /
                             std::max<Index>(lattice.count.third, 1);
  for (const Axis axis : plane_axes) {
    if (std::get<AdiSplitting>(answer).lines[axis].is_toeplitz()) continue;
    result.lines = LineStructure::general;
    result.why_not_toeplitz = why_not_toeplitz(outline, axis);
  }
  return result;
}

class Adi final : public Method {
 public:
  explicit Adi(const MethodSetting& setting)
      : matrix_(setting.matrix),
        on_progress_(setting.options.on_progress),
        balance_(*matrix_),
        splitting_(std::get<AdiSplitting>(split_for_adi(matrix_->outline()))),
        iteration_(splitting_, setting),
        steps_(splitting_.eigenvalues.size()) {
    if (!is_empty() && splitting_.is_singular()) {
      for (const Axis axis : plane_axes) means_.emplace_back(splitting_, axis, setting);
    }
    if (matrix_->outline().lattice.dimensions == 2) return;
    collectively(matrix_->distribution().comm(),
                 [&] { transform_.emplace(splitting_.third, Axis::third); });
    history_.harmonic_iterations = steps_;
  }

  void set_up() override {
    if (is_empty()) return;
    iteration_.set_up();
    for (AxisMean& mean : means_) mean.set_up();
  }

  const History& solve(ConstFieldView f, FieldView u, const Goal& goal) override {
    if (is_empty()) return history_;
    count_steps(goal);
    f = balance_.apply(f, u);
    if (transform_) {
      transform_->forward(f, u);
    } else {
      copy(f, u);
    }
    for (AxisMean& mean : means_) mean.take_from(u);
    iterate(u);
    for (const AxisMean& mean : means_) mean.add_to(u);
    if (transform_) transform_->backward(u, u);
    return history_;
  }

  std::string remark() const override {
    const PerAxis<std::string>& names = matrix_->outline().axis_names;
    return fmt::format("{}lines along {} and {} in turn",
                       transform_ ? "a transform along " + names.third + ", " : "", names.first,
                       names.second);
  }

 private:
  bool is_empty() const { return product(matrix_->outline().lattice.count) == 0; }

  // A harmonic takes no fewer steps than the next, so that those of a group end from the top.
  void count_steps(const Goal& goal) {
    int needed = 0;
    for (Index k = std::ssize(steps_) - 1; k >= 0; --k) {
      needed = std::max(needed, iteration_.steps_for(k, goal.tolerance));
      steps_[k] = std::min(needed, std::max(goal.max_iterations, 1));
    }
    history_.iterations = steps_.front();
    history_.status = needed > steps_.front() ? Status::max_iterations : Status::converged;
    if (transform_) history_.harmonic_iterations = steps_;
    // Every mode of the error falls by the tolerance. The 4 is for the maximum norm.
    history_.relative_error = history_.status == Status::converged
                                  ? 4 * (goal.tolerance + iteration_.rounding_error())
                                  : HUGE_VAL;
  }

  void iterate(FieldView u) {
    const double all_steps = std::accumulate(steps_.begin(), steps_.end(), 0.0);
    double steps_done = 0;
    for (Index first = 0; first < u.count.third; first += iteration_.group_size()) {
      const Index planes = std::min(iteration_.group_size(), u.count.third - first);
      const Box group{{0, 0, first}, {u.count.first, u.count.second, planes}};
      const std::span<const int> steps = std::span(steps_).subspan(first, planes);
      iteration_.start(first, steps, u.part(group));
      for (int step = 0; step < steps.front(); ++step) {
        steps_done += iteration_.advance(step);
        if (on_progress_) {
          on_progress_({.iteration = first == 0 ? step + 1 : history_.iterations,
                        .fraction_done = steps_done / all_steps});
        }
      }
    }
  }

  std::shared_ptr<const DiscreteOperator> matrix_;
  std::function<void(const Progress&)> on_progress_;
  SourceBalance balance_;
  AdiSplitting splitting_;
  PeacemanRachford iteration_;
  std::vector<AxisMean> means_;  // of a singular problem
  std::optional<AxisTransform> transform_;
  std::vector<int> steps_;  // for each harmonic
  History history_;
};

std::unique_ptr<Method> create(const MethodSetting& setting) {
  return std::make_unique<Adi>(setting);
}

}  // namespace

MethodEntry adi_method() {
  return {"adi", "2D separable operators: Peaceman-Rachford iteration with optimal shifts", plan<2>,
          create};
}

MethodEntry fourier_adi_method() {
  return {"fourier-adi", "3D separable operators: a transform along z, then adi on each harmonic",
          plan<3>, create};
}

}  // namespace linewise::detail
