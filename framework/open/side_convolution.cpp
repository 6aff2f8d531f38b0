#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/open/green_function.hpp>
#include <linewise/framework/open/side_convolution.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

// The rows of a tile of the Green's function, which stays in cache while it meets every family.
constexpr Index tile_edge = 12;

Counts waves_of(const OpenLattice& lattice) {
  return {count_waves(lattice.axes.first), count_waves(lattice.axes.second),
          count_waves(lattice.axes.third)};
}

// A rank needs the sides of its box of waves, so the boxes are kept near to cubes: each prime
// factor of the ranks cuts the axis that is then the longest.
Box share_of(const Counts& waves, int rank, int ranks) {
  Box box{.count = waves};
  for (int factor = 2; ranks > 1;) {
    if (ranks % factor != 0) {
      ++factor;
      continue;
    }
    const Axis longest = *std::ranges::max_element(all_axes.rbegin(), all_axes.rend(), {},
                                                   [&](Axis axis) { return box.count[axis]; });
    const Index begin = box.begin[longest];
    ranks /= factor;
    box = with_share(box, longest, box.count[longest], rank / ranks, factor);
    box.begin[longest] += begin;
    rank %= ranks;
  }
  return box;
}

}  // namespace

double side_convolution_bytes(const OpenLattice& lattice) {
  const Counts waves = waves_of(lattice);
  constexpr double numbers_per_side_wave = 40;  // 8 layers, in the stages and in their messages
  double numbers = static_cast<double>(product(waves));
  for (const Axis axis : all_axes) {
    if (!lattice.axes[axis].has_open_end()) continue;
    const auto [inner, outer] = axes_across(axis);
    numbers += numbers_per_side_wave * static_cast<double>(waves[inner] * waves[outer]);
  }
  return sizeof(double) * numbers;
}

SideConvolution::SideConvolution(const Distribution& distribution, const OpenLattice& lattice)
    : comm_(distribution.comm()),
      waves_(share_of(waves_of(lattice), distribution.process_grid().communicator().rank(),
                      distribution.process_grid().communicator().size())),
      green_(waves_.count, all_axes),
      nothing_({waves_.count.first, 2}, all_axes) {
  for (const Axis axis : all_axes) {
    const std::vector<WaveFamily>& own = families_[axis] = wave_families(lattice.axes[axis], axis);
    shapes_[axis] = {{waves_.count[axis], std::ssize(own)}, all_axes};
    const FieldView shapes = shapes_[axis].view();
    for_each_index({.count = shapes.count}, [&](const Indices& at) {
      shapes[at] = own[at.second].side_values()[waves_.begin[axis] + at.first];
    });
  }
  for (const Axis axis : all_axes) {
    if (!lattice.axes[axis].has_open_end()) continue;
    transforms_[axis].emplace(distribution, axis, lattice.axes[axis], families_, waves_);
  }
}

// The largest factor is the potential of a unit source that fills the period of each open axis,
// which is twice the box. In the closed box it would be about 1 over the least eigenvalue.
void SideConvolution::set_up(const OpenLattice& lattice) {
  tabulate_green_function(lattice, waves_, green_.view());
  Norms factors;
  for_each_run(waves_.count, [&](Index j, Index k) { factors.add(run_of(green_.view(), j, k)); });
  checkpoint(comm_);
  factors.combine(comm_);
  double least_eigenvalue = lattice.reaction;
  double share = 1;
  for (const Axis axis : all_axes) {
    least_eigenvalue += lattice.axes[axis].box.eigenvalues().front();
    if (lattice.axes[axis].has_open_end()) share /= 2;
  }
  amplification_ = std::max(share * factors.max() * least_eigenvalue, 1.0);
}

SideWaves SideConvolution::side_waves(Axis axis, const Indices& family) const {
  const double* const shape = &shapes_[axis].view()(0, family[axis]);
  if (const std::optional<SideTransform>& sides = transforms_[axis]) {
    return {shape, sides->charges(family), sides->potentials(family)};
  }
  const FieldView rows = nothing_.view();
  return {shape, {&rows(0, 0), waves_.count, {1, 0, 0}}, {&rows(0, 1), waves_.count, {1, 0, 0}}};
}

void SideConvolution::couple_all_sides() {
  const Counts& count = waves_.count;
  const Counts families{std::ssize(families_.first), std::ssize(families_.second),
                        std::ssize(families_.third)};
  for (Index j = 0; j < count.second; j += tile_edge) {
    for (Index k = 0; k < count.third; k += tile_edge) {
      const Box tile{{0, j, k},
                     {count.first, std::min(tile_edge, count.second - j),
                      std::min(tile_edge, count.third - k)}};
      for_each_index({.count = families}, [&](const Indices& family) {
        PerAxis<SideWaves> sides;
        for (const Axis axis : all_axes) sides[axis] = side_waves(axis, family);
        couple_sides(green_.view(), sides, tile);
      });
    }
  }
}

void SideConvolution::apply(const PerSide<FieldView>& sides) {
  for (const Axis axis : all_axes) {
    if (std::optional<SideTransform>& transform = transforms_[axis]) transform->forward(sides);
  }
  if (waves_.size() > 0) couple_all_sides();
  for (const Axis axis : all_axes) {
    if (std::optional<SideTransform>& transform = transforms_[axis]) transform->backward(sides);
  }
}

}  // namespace linewise::detail
