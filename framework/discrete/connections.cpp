#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

namespace linewise::detail {
namespace {

// A medium is mixed if this share of its points are corners of at least this sharpness.
struct Mixing {
  double sharpness = 0;
  double share = 0;
};

// Structured levels cope with conductivities that are independent from cell to cell, and whose
// logarithm has a deviation of 2. In 3D those come to 7% and 2.5%.
constexpr std::array<Mixing, 2> mixings{{{300, 0.08}, {1000, 0.035}}};

constexpr Index sampled_runs = 256;

// The same runs on any process grid, and none in step with a pattern.
bool is_sampled(const Lattice& lattice, Index j, Index k) {
  const std::uint64_t number = j + k * lattice.count.second;
  const std::uint64_t scattered = (number * 0x9e3779b97f4a7c15) >> 32;
  return static_cast<Index>(scattered) % (lattice.count.second * lattice.count.third) <
         sampled_runs;
}

// How sharp a corner each point of a run is.
class Corners {
 public:
  Corners(const Rows& rows, const Lattice& lattice, const Box& block, const Indices& run)
      : rows_(rows),
        lattice_(lattice),
        block_(block),
        jumps_(block.count.first),
        sharpness_(block.count.first) {
    const FloatMode no_traps;
    compare(Axis::first, Axis::second, run);
    compare(Axis::first, Axis::third, run);
    compare(Axis::second, Axis::third, run);
  }

  double sharper_than(double least) const {
    return static_cast<double>(
        std::ranges::count_if(sharpness_, [least](double found) { return found > least; }));
  }

 private:
  // The jumps along `axis` in the run `at`, with those in the next run along `across`.
  void compare(Axis axis, Axis across, Indices at) {
    if (at[across] + 1 == block_.count[across]) return;
    const StencilRun rows = rows_(at.second, at.third);
    for (Index i = 0; i < block_.count.first; ++i)
      jumps_[i] = rows.upper[axis][i] / rows.lower[axis][i];
    ++at[across];
    const StencilRun next = rows_(at.second, at.third);
    const Index last = lattice_.count[axis] - 1;
    for (; at.first < block_.count.first; ++at.first) {
      const Index position = block_.begin[axis] + at[axis];
      if (position == 0 || position == last) continue;
      const double change =
          jumps_[at.first] * (next.lower[axis][at.first] / next.upper[axis][at.first]);
      sharpness_[at.first] = std::max({sharpness_[at.first], change, 1 / change});
    }
  }

  const Rows& rows_;
  const Lattice& lattice_;
  const Box& block_;
  std::vector<double> jumps_;
  std::vector<double> sharpness_;
};

}  // namespace

void find_diagonal(const DiscreteOperator& matrix, FieldView diagonal) {
  for_each_run(diagonal.count, [&](Index j, Index k) {
    const StencilRun rows = matrix.run(j, k);
    const std::span<double> run = run_of(diagonal, j, k);
    for (Index i = 0; i < std::ssize(run); ++i) run[i] = diagonal_of(rows, i);
  });
}

LinkRange range_of_links(const DiscreteOperator& matrix) {
  const Counts& count = matrix.distribution().block().count;
  std::array<double, 3> least{HUGE_VAL, 0, HUGE_VAL};  // the second is minus the strongest link
  const auto least_size = [](std::span<const double> values, double known) -> double {
    const double none = HUGE_VAL;
    const double* const first = values.data();
    const Index length = std::ssize(values);
#pragma omp simd reduction(min : known)
    for (Index i = 0; i < length; ++i) {
      const double size = first[i] == 0 ? none : std::abs(first[i]);
      known = known < size ? known : size;
    }
    return known;
  };
  for_each_run(count, [&](Index j, Index k) {
    const StencilRun rows = matrix.run(j, k);
    const auto add_links = [&](std::span<const double> links) {
      least[0] = least_size(links, least[0]);
      least[1] = std::min(least[1], -max_norm(links));
    };
    const std::size_t length = count.first;
    const Indices last{count.first - 1, j, k};
    for (const Axis axis : axes_of(matrix.outline().lattice.dimensions)) {
      add_links({rows.lower[axis], length});
      if (last[axis] == count[axis] - 1) add_links({rows.upper[axis], length});
    }
    least[2] = least_size({rows.row_sum, length}, least[2]);
  });
  checkpoint(matrix.distribution().comm());
  MPI_Allreduce(MPI_IN_PLACE, least.data(), 3, MPI_DOUBLE, MPI_MIN, matrix.distribution().comm());
  return {least[0], -least[1], least[2]};
}

void Census::add(const Rows& rows, const Lattice& lattice, const Box& block, Index j, Index k) {
  const StencilRun run = rows(j, k);
  points_ += static_cast<double>(block.count.first);
  for (Index i = 0; i < block.count.first; ++i) inactive_ += has_equation(run, lattice, i) ? 0 : 1;
  const Corners corners(rows, lattice, block, {0, j, k});
  for (std::size_t n = 0; n < mixings.size(); ++n) {
    corners_[n] += corners.sharper_than(mixings[n].sharpness);
  }
}

void Census::combine(MPI_Comm comm) {
  std::array<double, 4> counts{points_, inactive_, corners_[0], corners_[1]};
  MPI_Allreduce(MPI_IN_PLACE, counts.data(), counts.size(), MPI_DOUBLE, MPI_SUM, comm);
  points_ = counts[0];
  inactive_ = counts[1];
  corners_ = {counts[2], counts[3]};
}

bool Census::is_mixed() const {
  return corners_[0] > mixings[0].share * points_ || corners_[1] > mixings[1].share * points_;
}

Census take_census(const DiscreteOperator& matrix) {
  const Lattice& lattice = matrix.outline().lattice;
  const Box& block = matrix.distribution().block();
  Census census;
  collectively(matrix.distribution().comm(), [&] {
    const Rows rows = rows_of(matrix);
    for_each_run(block.count, [&](Index j, Index k) {
      if (!is_sampled(lattice, block.begin.second + j, block.begin.third + k)) return;
      census.add(rows, lattice, block, j, k);
    });
  });
  census.combine(matrix.distribution().comm());
  return census;
}

}  // namespace linewise::detail
