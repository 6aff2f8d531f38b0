#include <linewise/framework/open/axis_waves.hpp>
#include <linewise/framework/open/green_function.hpp>
#include <linewise/framework/open/heat_kernel.hpp>
#include <linewise/framework/spectral/dense_product.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace linewise::detail {
namespace {

constexpr Index nodes_at_a_time = 32;

// The period of the waves of an open axis, in spacings.
double period_of(const OpenLatticeAxis& axis) { return 2.0 * (count_waves(axis) - 1); }

// What the heat kernel of one axis multiplies each wave by: a row for each of a few times.
class AxisKernel {
 public:
  AxisKernel() = default;
  explicit AxisKernel(const OpenLatticeAxis& axis)
      : axis_(axis), waves_(count_waves(axis)), rows_(nodes_at_a_time, waves_) {
    if (!axis.has_open_end()) {
      eigenvalues_ = axis.box.eigenvalues();
      return;
    }
    const Mirror even{Parity::even, Centring::vertex};
    cosines_.emplace(UniformAxis{.count = waves_, .min = even, .max = even}, Axis::first);
  }

  double operator()(Index node, Index wave) const { return rows_(node, wave); }

  void evaluate(std::span<const TimeNode> nodes) {
    for (Index node = 0; node < std::ssize(nodes) && !cosines_; ++node) {
      std::ranges::transform(eigenvalues_, rows_.row(node).begin(), [&](double eigenvalue) {
        const double exponent = eigenvalue * nodes[node].time;
        return exponent < 60 ? std::exp(-exponent) : 0;
      });
    }
    if (cosines_) sum_over_period(nodes, *cosines_);
  }

 private:
  // Wave m gets the sum of kernel(d) cos(2 pi m d / period). The transform is orthonormal, and
  // covers half a period.
  void sum_over_period(std::span<const TimeNode> nodes, AxisTransform& cosines) {
    const double period = period_of(axis_);
    std::vector<double> levels;
    for (Index node = 0; node < std::ssize(nodes); ++node) {
      const std::span<double> row = rows_.row(node);
      levels.push_back(heat_kernel(axis_.rate() * nodes[node].time, row));
      row.front() /= 2;
      row.back() /= 2;
    }
    const FieldView all = FieldView::packed(&rows_(0, 0), {waves_, std::ssize(nodes)});
    cosines.forward(all, all);
    for (Index node = 0; node < std::ssize(nodes); ++node) {
      const std::span<double> row = rows_.row(node);
      for (double& value : row) value *= std::sqrt(period);
      row.back() *= std::numbers::sqrt2;
      // Beside a Dirichlet wall there is no constant wave.
      row.front() =
          axis_.is_grounded() ? 0 : std::numbers::sqrt2 * row.front() + period * levels[node];
    }
  }

  OpenLatticeAxis axis_;
  Index waves_ = 0;
  DenseMatrix rows_;
  std::vector<double> eigenvalues_;
  std::optional<AxisTransform> cosines_;
};

std::vector<TimeNode> nodes_for(const OpenLattice& lattice) {
  double fastest = lattice.reaction;
  double longest = 0;
  for (const Axis axis : all_axes) {
    const OpenLatticeAxis& along = lattice.axes[axis];
    if (along.rate() == 0) continue;
    fastest += 4 * along.rate();
    longest = std::max(longest, std::pow(count_waves(along) + 7, 2) / along.rate());
  }
  return time_quadrature(1 / fastest, longest, lattice.reaction);
}

// The factor of the constant wave, where its integral diverges.
class DivergentWave {
 public:
  explicit DivergentWave(const OpenLattice& lattice) {
    for (const Axis axis : all_axes) {
      if (lattice.axes[axis].has_open_end()) open_.push_back(lattice.axes[axis]);
    }
    const auto is_grounded = [&](Axis axis) { return lattice.axes[axis].is_grounded(); };
    if (lattice.reaction > 0 || open_.size() == 3 || std::ranges::any_of(all_axes, is_grounded)) {
      open_.clear();
    }
    if (open_.size() != 2) return;
    const double rate = std::sqrt(open_[0].rate()) * std::sqrt(open_[1].rate());
    strength_ = period_of(open_[0]) * period_of(open_[1]) / (4 * std::numbers::pi * rate);
    delay_ = strength_;
  }

  bool exists() const { return !open_.empty(); }

  // In a plane the integrand tends to strength / t.
  void add(const TimeNode& node, double integrand) {
    sum_ += node.weight * (integrand - strength_ / (node.time + delay_));
  }

  double factor() const {
    // The sum of -|x| / (2 k) over a period.
    if (open_.size() == 1) return -std::pow(period_of(open_[0]), 2) / (8 * open_[0].rate());
    // What is to be taken away is the heat kernel of the continuum at r = 1, which is
    // strength exp(-1 / (4 k t)) / t.
    const double k = std::sqrt(open_[0].box.conductance * open_[0].box.mass) *
                     std::sqrt(open_[1].box.conductance * open_[1].box.mass);
    return static_cast<double>(sum_) +
           strength_ * (std::numbers::egamma - std::log(4 * k * delay_));
  }

 private:
  std::vector<OpenLatticeAxis> open_;
  double strength_ = 0;
  double delay_ = 0;
  long double sum_ = 0;
};

// factors += the sum over the nodes of weight times the three kernels: a matrix product a plane.
void add_products(std::span<const TimeNode> nodes, const PerAxis<AxisKernel>& kernels,
                  const Box& box, FieldView factors) {
  const Index count = std::ssize(nodes);
  const Index panels = (box.count.first + panel_width - 1) / panel_width;
  DenseMatrix along(count, panels * panel_width);
  for_each_index({.count = {box.count.first, count}}, [&](const Indices& at) {
    along(at.second, at.first) = kernels.first(at.second, box.begin.first + at.first);
  });
  DenseMatrix across(box.count.second, count);
  for (Index k = 0; k < box.count.third; ++k) {
    for_each_index({.count = {count, box.count.second}}, [&](const Indices& at) {
      const Index node = at.first;
      across(at.second, node) = nodes[node].weight * kernels.third(node, box.begin.third + k) *
                                kernels.second(node, box.begin.second + at.second);
    });
    multiply(across.all(), {&along(0, 0), along.columns()},
             {&factors(0, 0, k), factors.stride.second}, panels, Update::add);
  }
}

}  // namespace

void tabulate_green_function(const OpenLattice& lattice, const Box& box, FieldView factors) {
  if (box.size() == 0) return;
  const std::vector<TimeNode> all = nodes_for(lattice);
  PerAxis<AxisKernel> kernels;
  for (const Axis axis : all_axes) kernels[axis] = AxisKernel(lattice.axes[axis]);
  DivergentWave constant(lattice);
  fill(factors, 0);
  for (Index first = 0; first < std::ssize(all); first += nodes_at_a_time) {
    const std::span<const TimeNode> nodes =
        std::span(all).subspan(first, std::min<Index>(nodes_at_a_time, std::ssize(all) - first));
    for (const Axis axis : all_axes) kernels[axis].evaluate(nodes);
    add_products(nodes, kernels, box, factors);
    for (Index n = 0; n < std::ssize(nodes); ++n) {
      constant.add(nodes[n], kernels.first(n, 0) * kernels.second(n, 0) * kernels.third(n, 0));
    }
  }
  if (constant.exists() && box.begin == Indices{}) factors(0, 0, 0) = constant.factor();
}

}  // namespace linewise::detail
