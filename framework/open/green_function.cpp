#include <linewise/framework/grid/field.hpp>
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

// The axis whose harmonics are the cosines among those waves.
UniformAxis cosines_of(const OpenLatticeAxis& axis) {
  const Mirror even{Parity::even, Centring::vertex};
  return {.count = count_waves(axis), .min = even, .max = even, .conductance = axis.rate()};
}

// What the heat kernel of one axis multiplies each wave by: a row for each of a few times.
class AxisKernel {
 public:
  AxisKernel() = default;
  explicit AxisKernel(const OpenLatticeAxis& axis)
      : axis_(axis), waves_(count_waves(axis)), rows_(nodes_at_a_time, waves_) {
    if (axis.has_open_end()) {
      cosines_.emplace(cosines_of(axis), Axis::first);
    } else {
      eigenvalues_ = axis.box.eigenvalues();
    }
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

std::vector<Axis> open_axes(const OpenLattice& lattice) {
  std::vector<Axis> open(all_axes.begin(), all_axes.end());
  std::erase_if(open, [&](Axis axis) { return !lattice.axes[axis].has_open_end(); });
  return open;
}

// Whether the integral for the constant wave diverges like a logarithm.
bool is_floating_plane(const OpenLattice& lattice) {
  const auto is_grounded = [&](Axis axis) { return lattice.axes[axis].is_grounded(); };
  return open_axes(lattice).size() == 2 && lattice.reaction == 0 &&
         std::ranges::none_of(all_axes, is_grounded);
}

// The finite part of that integral. Its integrand tends to strength / t, and so does the heat
// kernel of the continuum at r = 1, which is taken from it: strength exp(-1 / (4 k t)) / t. The
// quadrature takes strength / (t + strength) in its place, and the difference of those two is
// known.
class FinitePart {
 public:
  explicit FinitePart(const OpenLattice& lattice) {
    for (const Axis axis : open_axes(lattice)) {
      const OpenLatticeAxis& open = lattice.axes[axis];
      strength_ *= period_of(open) / std::sqrt(4 * std::numbers::pi * open.rate());
      conductivity_ *= std::sqrt(open.box.conductance * open.box.mass);
    }
  }

  void add(const TimeNode& node, double integrand) {
    sum_ += node.weight * (integrand - strength_ / (node.time + strength_));
  }

  double value() const {
    return static_cast<double>(sum_) +
           strength_ * (std::numbers::egamma - std::log(4 * conductivity_ * strength_));
  }

 private:
  double strength_ = 1;
  double conductivity_ = 1;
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

void tabulate_by_quadrature(const OpenLattice& lattice, const Box& box, FieldView factors) {
  const std::vector<TimeNode> all = nodes_for(lattice);
  PerAxis<AxisKernel> kernels;
  for (const Axis axis : all_axes) kernels[axis] = AxisKernel(lattice.axes[axis]);
  FinitePart constant(lattice);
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
  if (is_floating_plane(lattice) && box.begin == Indices{}) factors(0, 0, 0) = constant.value();
}

// With one open axis the integral is known. A harmonic of the others, of eigenvalue s, falls by
// exp(-kappa) from point to point. Cut off at half a period, N, it multiplies wave m by
// (1 - (-1)^m exp(-kappa N)) / (s + the eigenvalue of the wave).
void tabulate_along_one_axis(const OpenLattice& lattice, Axis open, const Box& box,
                             FieldView factors) {
  const OpenLatticeAxis& axis = lattice.axes[open];
  const double half_period = period_of(axis) / 2;
  PerAxis<std::vector<double>> eigenvalues;
  for (const Axis along : all_axes) {
    const std::vector<double> all =
        (along == open ? cosines_of(axis) : lattice.axes[along].box).eigenvalues();
    eigenvalues[along].assign(all.begin() + box.begin[along], all.begin() + box.end(along));
  }
  const auto shift = [&, across = axes_across(open)](const Indices& at) -> double {
    return lattice.reaction + eigenvalues[across[0]][at[across[0]]] +
           eigenvalues[across[1]][at[across[1]]];
  };
  Box plane{.count = box.count};
  plane.count[open] = 1;
  Field storage(plane.count);
  FieldView fallen = storage.view();  // 1 - exp(-kappa N)
  fallen.stride[open] = 0;
  for_each_index(plane, [&](const Indices& at) {
    fallen[at] = -std::expm1(-2 * half_period * std::asinh(std::sqrt(shift(at) / axis.rate()) / 2));
  });
  for_each_index({.count = box.count}, [&](const Indices& at) {
    const Index wave = box.begin[open] + at[open];
    const double eigenvalue = shift(at) + eigenvalues[open][at[open]];
    if (wave == 0 && axis.is_grounded()) {
      factors[at] = 0;
    } else if (eigenvalue == 0) {  // the sum of -|x| / (2 k) over a period
      factors[at] = -half_period * half_period / (2 * axis.rate());
    } else {
      factors[at] = (wave % 2 == 0 ? fallen[at] : 2 - fallen[at]) / eigenvalue;
    }
  });
}

}  // namespace

void tabulate_green_function(const OpenLattice& lattice, const Box& box, FieldView factors) {
  if (box.size() == 0) return;
  const std::vector<Axis> open = open_axes(lattice);
  open.size() == 1 ? tabulate_along_one_axis(lattice, open.front(), box, factors)
                   : tabulate_by_quadrature(lattice, box, factors);
}

}  // namespace linewise::detail
