#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/operator_bounds.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

namespace linewise::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// The least and the most of some quantities, each times the inverse of a volume or an area.
class Extremes {
 public:
  Extremes() = default;
  explicit Extremes(Index count) : count_(count), numbers_(2 * count, infinity) {}

  double least(Index which) const { return numbers_[which]; }
  double most(Index which) const { return -numbers_[count_ + which]; }

  // Entry i belongs to quantity `first` + i.
  void add_each(Index first, std::span<const double> values, double factor) {
    double* const least = &numbers_[first];
    double* const minus_most = least + count_;
    const Index count = std::ssize(values);
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const double value = factor * values[i];
      least[i] = least[i] < value ? least[i] : value;
      minus_most[i] = minus_most[i] < -value ? minus_most[i] : -value;
    }
  }

  // All entries belong to one quantity.
  void add_all(Index which, std::span<const double> values, const double* factors, double factor) {
    double low = infinity;
    double high = -infinity;
    const Index count = std::ssize(values);
#pragma omp simd reduction(min : low) reduction(max : high)
    for (Index i = 0; i < count; ++i) {
      const double value = factor * factors[i] * values[i];
      low = low < value ? low : value;
      high = high > value ? high : value;
    }
    numbers_[which] = std::min(numbers_[which], low);
    numbers_[count_ + which] = std::min(numbers_[count_ + which], -high);
  }

  void combine(MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, numbers_.data(), static_cast<int>(numbers_.size()), MPI_DOUBLE,
                  MPI_MIN, comm);
  }

 private:
  Index count_ = 0;
  std::vector<double> numbers_;
};

// The conductances per area. Link i of an axis joins the points i - 1 and i, so the first and the
// last lead to the sides.
class CrossSections {
 public:
  explicit CrossSections(const DiscreteOperator& matrix)
      : matrix_(matrix), block_(matrix.distribution().block()), reaction_(1) {
    for (const Axis axis : all_axes) {
      links_[axis] = Extremes(matrix.outline().lattice.count[axis] + 1);
      for (const double volume : matrix.outline().volume[axis]) {
        inverse_volume_[axis].push_back(1 / volume);
      }
    }
    if (matrix.outline().separable) {
      for (const Axis axis : axes_of(matrix.outline().lattice.dimensions)) add_term(axis);
      return;
    }
    mean_.resize(block_.count.first);
    for_each_run(block_.count, [&](Index j, Index k) { add_run(j, k); });
  }

  void combine(MPI_Comm comm) {
    if (matrix_.outline().separable) return;
    for (const Axis axis : all_axes) links_[axis].combine(comm);
    reaction_.combine(comm);
    MPI_Allreduce(MPI_IN_PLACE, &anchors_, 1, MPI_DOUBLE, MPI_SUM, comm);
  }

  const Extremes& links(Axis axis) const { return links_[axis]; }
  double least_reaction() const {
    return matrix_.outline().separable ? separable_reaction_ : reaction_.least(0);
  }
  // The sum of all reactions, and of all conductances to the sides.
  double anchors() const { return anchors_; }

 private:
  // Every rank knows a separable operator whole, and its weights have the same extremes in each
  // cross-section.
  void add_term(Axis axis) {
    const OperatorOutline& outline = matrix_.outline();
    const auto& [matrix, weight] = (*outline.separable)[axis];
    std::array<double, 2> factors{1, 1};
    double total_weight = 1;
    for (const Axis across : axes_across(axis)) {
      Extremes per_volume(1);
      per_volume.add_all(0, weight[across], inverse_volume_[across].data(), 1);
      factors = {factors[0] * per_volume.least(0), factors[1] * per_volume.most(0)};
      total_weight *= std::reduce(weight[across].begin(), weight[across].end());
    }
    std::vector<double> links = matrix.lower;
    for (std::size_t i = 1; i < links.size(); ++i)
      links[i] = links[i] / 2 + matrix.upper[i - 1] / 2;
    links.push_back(matrix.upper.back());
    Extremes reaction(1);
    for (const double factor : factors) {
      links_[axis].add_each(0, links, -factor);
      reaction.add_all(0, matrix.row_sum, inverse_volume_[axis].data(), factor);
    }
    separable_reaction_ += reaction.least(0);
    const double to_sides = outline.lattice.periodic[axis] ? 0 : links.front() + links.back();
    anchors_ += total_weight *
                std::abs(std::reduce(matrix.row_sum.begin(), matrix.row_sum.end()) - to_sides);
  }

  void add_run(Index j, Index k) {
    const Lattice& lattice = matrix_.outline().lattice;
    StencilRun rows = matrix_.run(j, k);
    const std::size_t length = block_.count.first;
    const Indices at{block_.begin.first, block_.begin.second + j, block_.begin.third + k};
    const double* const along = &inverse_volume_.first[at.first];
    const PerAxis<double> across{1, inverse_volume_.second[at.second],
                                 inverse_volume_.third[at.third]};
    reaction_.add_all(0, {rows.row_sum, length}, along, across.second * across.third);
    anchors_ += std::abs(std::reduce(rows.row_sum, rows.row_sum + length));
    for (const Axis axis : axes_of(lattice.dimensions)) {
      const double factor = -across.second * across.third / across[axis];
      const auto add = [&](Index link, std::span<const double> values) {
        if (axis == Axis::first) return links_[axis].add_each(link, values, factor);
        links_[axis].add_all(link, values, along, factor);
      };
      const Index local = axis == Axis::first ? 0 : at[axis] - block_.begin[axis];
      if (matrix_.outline().symmetric) {
        const std::size_t skipped = at[axis] > 0 ? 0 : axis == Axis::first ? 1 : length;
        if (skipped < length) {
          add(at[axis] + static_cast<Index>(skipped),
              {rows.lower[axis] + skipped, length - skipped});
        }
      } else if (axis == Axis::first || local > 0) {
        add(at[axis] + (axis == Axis::first ? 1 : 0), mean_links(axis, j, k));
        rows = matrix_.run(j, k);
      }
      const auto add_side = [&](Index link, std::span<const double> values) {
        add(link, values);
        if (!lattice.periodic[axis])
          anchors_ += std::abs(std::reduce(values.begin(), values.end()));
      };
      const std::size_t layer = axis == Axis::first ? 1 : length;
      if (at[axis] == 0) add_side(0, {rows.lower[axis], layer});
      if (at[axis] + (axis == Axis::first ? block_.count.first : 1) == lattice.count[axis]) {
        add_side(lattice.count[axis], {rows.upper[axis] + (length - layer), layer});
      }
    }
  }

  // Convection all but cuts a link in one direction, so the mean of the two stands for it. Those
  // between two ranks are left out.
  std::span<const double> mean_links(Axis axis, Index j, Index k) {
    const std::size_t step = axis == Axis::first ? 1 : 0;
    const std::span<double> means = std::span(mean_).subspan(step);
    const StencilRun before =
        matrix_.run(j - (axis == Axis::second ? 1 : 0), k - (axis == Axis::third ? 1 : 0));
    std::copy_n(before.upper[axis], means.size(), means.begin());
    std::transform(means.begin(), means.end(), matrix_.run(j, k).lower[axis] + step, means.begin(),
                   [](double upper, double lower) { return upper / 2 + lower / 2; });
    return means;
  }

  const DiscreteOperator& matrix_;
  Box block_;
  PerAxis<std::vector<double>> inverse_volume_;
  std::vector<double> mean_;
  PerAxis<Extremes> links_;
  Extremes reaction_;
  double separable_reaction_ = 0;
  double anchors_ = 0;
};

// The weakest links of one axis, as a chain of resistances. A resistance times a volume is the time
// in which the chain evens out or drains.
struct Chain {
  double volume = 0;
  double finest_share = 1;  // of that volume, in one point
  double mixing_time = 0;
  double draining_rate = 0;  // 0 if no side is held

  Chain() = default;
  Chain(const Extremes& links, const std::vector<double>& volumes, bool periodic)
      : volume(std::reduce(volumes.begin(), volumes.end())),
        finest_share(std::ranges::min(volumes) / volume) {
    const Index count = std::ssize(volumes);
    const auto resistance = [&](Index link) { return 1 / std::abs(links.least(link)); };
    double inside = 0;
    for (Index link = 1; link < count; ++link) inside += resistance(link);
    mixing_time = inside * volume;
    if (periodic) return;
    // No point is further from both sides than the middle is, or from one than the far end.
    const double both_ways = (resistance(0) + inside + resistance(count)) / 4;
    const double one_way = inside + std::min(resistance(0), resistance(count));
    draining_rate = 1 / (std::min(both_ways, one_way) * volume);
  }
};

double gain_of(const CrossSections& sections, const DiscreteOperator& matrix) {
  const OperatorOutline& outline = matrix.outline();
  const std::span<const Axis> axes = axes_of(outline.lattice.dimensions);
  PerAxis<Chain> chains;
  double rate = std::max(sections.least_reaction(), 0.0);
  double mixing_time = 0;
  double volume = outline.lattice.dimensions == 2 ? outline.volume.third.front() : 1;
  for (const Axis axis : axes) {
    chains[axis] = {sections.links(axis), outline.volume[axis], outline.lattice.periodic[axis]};
    rate += chains[axis].draining_rate;
    mixing_time = std::max(mixing_time, chains[axis].mixing_time);
    volume *= chains[axis].volume;
  }
  if (matrix.properties().singular) return mixing_time / 3;

  // An error can gather in a part of an axis that evens out more slowly than the whole drains.
  double parts = 1;
  for (const Axis axis : axes) {
    const Chain& chain = chains[axis];
    const double time = std::min(chain.mixing_time, 4 / chain.draining_rate);
    parts *= std::clamp(std::sqrt(rate * time) / std::numbers::pi, 1.0, 1 / chain.finest_share);
  }
  // Where only a patch is held, the way to it may be as narrow as one point.
  const double through_a_patch =
      longest_axis(outline.lattice) * mixing_time / 3 + volume / sections.anchors();
  return rate > 0 ? std::min(std::sqrt(parts) / rate, through_a_patch) : through_a_patch;
}

// A cross-section with a link of 0 promises nothing. But no point is further from a fixed value, or
// from the rest of its floating part, than a chain of the weakest link through all points.
// Under convection the links say little, and it is the search for traps that finds what a method
// overlooks.
OperatorBounds bounds_of_parts(const DiscreteOperator& matrix) {
  const LinkRange links = range_of_links(matrix);
  const double points = static_cast<double>(product(matrix.outline().lattice.count));
  const bool is_m_matrix = !matrix.properties().negative_reaction;
  return {.is_m_matrix = is_m_matrix,
          .gain = (points / links.weakest + 1 / links.least_reaction) * matrix.total_volume(),
          .contrast = is_m_matrix && !matrix.outline().symmetric ? 1 : infinity,
          .conducting_contrast = links.strongest / links.weakest};
}

}  // namespace

double longest_axis(const Lattice& lattice) {
  const Indices& count = lattice.count;
  return static_cast<double>(std::max({count.first, count.second, count.third}));
}

OperatorBounds find_bounds(const DiscreteOperator& matrix) {
  const Lattice& lattice = matrix.outline().lattice;
  if (product(lattice.count) == 0) return {};
  if (goes_by_columns(matrix)) return find_bounds(*matrix.transpose());
  if (matrix.parts() != nullptr) return bounds_of_parts(matrix);
  std::optional<CrossSections> sections;
  collectively(matrix.distribution().comm(), [&] { sections.emplace(matrix); });
  sections->combine(matrix.distribution().comm());

  OperatorBounds bounds{.is_m_matrix = !matrix.properties().negative_reaction,
                        .gain = gain_of(*sections, matrix)};
  for (const Axis axis : axes_of(lattice.dimensions)) {
    const Extremes& links = sections->links(axis);
    for (Index link = 0; link <= lattice.count[axis]; ++link) {
      bounds.is_m_matrix = bounds.is_m_matrix && links.least(link) >= 0;
      if (link == 0 || link == lattice.count[axis] || std::isinf(links.least(link))) continue;
      bounds.contrast =
          std::max(bounds.contrast, std::abs(ratio(links.most(link), links.least(link))));
    }
  }
  bounds.conducting_contrast = bounds.contrast;
  return bounds;
}

}  // namespace linewise::detail
