#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/multigrid/full/axis_transfer.hpp>
#include <linewise/framework/multigrid/full/setup_kernels.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

// Fills the weights, and returns the links in series. It leaves `scratch` as zeros.
template <class Real>
RunTable<Real> find_weights(const Network<Real>& matrix, Halving<Real>& halving,
                            const ParityField<Real>& scratch, Storage& storage) {
  const SetupKernels<Real>& kernels = setup_kernels<Real>();
  for (const End end : both_ends) {
    kernels.weights(matrix, halving, end, scratch);
    halving.weight[end] = table_of(scratch, matrix.grid, storage);
  }
  kernels.series(matrix, halving, scratch);
  Storage temporary;
  RunTable<Real> series = table_of(scratch, matrix.grid, temporary);
  scratch.clear();
  return series;
}

// Where no fine point lies between a coarse one and an end of the axis, the link stays as it is.
template <class Real>
void keep_end_links(const Network<Real>& matrix, const LevelGrid& coarse, Axis axis,
                    const ParityField<Real>& links) {
  const LevelGrid& fine = matrix.grid;
  const auto keep = [&](Index fine_index, Index coarse_index) {
    Box layer{.count = coarse.block.count};
    layer.count[axis] = 1;
    for_each_index(layer, [&](Indices at) {
      at[axis] = fine_index;
      const Real link = *matrix.link[axis].address(at);
      at[axis] = coarse_index;
      *links.address(at) = link;
    });
  };
  const bool ends_coarse = fine.lattice.count[axis] % 2 == 1;
  if (fine.block.begin[axis] == 0 && (ends_coarse || !fine.lattice.periodic[axis])) keep(0, 0);
  if (ends_coarse && fine.is_boundary({axis, End::max})) {
    keep(fine.block.count[axis], coarse.block.count[axis]);
  }
}

// It works in `scratch`, a field of zeros on the coarse grid, and counts the `inflated` links.
template <class Real>
Network<Real> coarse_network(const FinePoints<Real>& points, const LevelGrid& grid,
                             const ParityField<Real>& scratch, Storage& storage, Index& inflated) {
  const SetupKernels<Real>& kernels = setup_kernels<Real>();
  Network<Real> coarse{grid};
  kernels.row_sums(points, grid.block.count, scratch);
  coarse.row_sum = table_of(scratch, grid, storage);
  for (const Axis axis : axes_of(grid.lattice.dimensions)) {
    scratch.clear_ghosts();
    Counts count = grid.block.count;
    if (grid.is_boundary({axis, End::max})) ++count[axis];
    if (axis == points.halving.axis) {
      inflated = kernels.links_along(points, count, scratch);
      keep_end_links(points.matrix, grid, axis, scratch);
    } else {
      kernels.links_across(points, axis, count, scratch);
    }
    coarse.set_links(axis, scratch, storage);
  }
  scratch.clear();
  return coarse;
}

}  // namespace

template <class Real>
AxisTransfer<Real>::AxisTransfer(std::shared_ptr<const Network<Real>> matrix, Vector residual)
    : matrix_(std::move(matrix)), residual_(std::move(residual)) {}

template <class Real>
typename AxisTransfer<Real>::Coarse AxisTransfer<Real>::coarsen(const PerAxis<bool>& axes,
                                                                Storage& storage) {
  Coarse next{*matrix_, residual_};
  for (const Axis axis : {Axis::third, Axis::second, Axis::first}) {
    if (!axes[axis]) continue;
    const LevelGrid& fine = next.matrix.grid;
    Step step{{fine, axis}, next.zeros, fine.halved(axis)};
    step.halving.natural.resize(step.coarse.block.count.first + 2 + ParityLayout::slack);
    const RunTable<Real> series = find_weights(next.matrix, step.halving, step.values, storage);
    next.zeros = Vector(step.coarse, storage);
    // The operators between two levels are soon dropped.
    Storage temporary;
    const bool is_last = axis == *std::ranges::find_if(all_axes, [&](Axis a) { return axes[a]; });
    Index inflated = 0;
    next.matrix = coarse_network<Real>({next.matrix, step.halving, series}, step.coarse, next.zeros,
                                       is_last ? storage : temporary, inflated);
    checkpoint(step.coarse.comm());
    next.inflated = std::max(next.inflated, sum_over_ranks(step.coarse.comm(), inflated) /
                                                product(step.coarse.lattice.count));
    steps_.push_back(std::move(step));
  }
  return next;
}

template <class Real>
void AxisTransfer<Real>::restrict_residual(const Vector& f, const Vector& u,
                                           const Vector& coarse_f) {
  u.exchange(matrix_->grid);
  cycle_kernels<Real>().residual({*matrix_, f, u}, {.count = matrix_->grid.block.count}, residual_);
  restrict_to(coarse_f);
}

template <class Real>
void AxisTransfer<Real>::restrict_to(const Vector& coarse_f) const {
  for (std::size_t n = 0; n < steps_.size(); ++n) {
    const auto& [halving, values, coarse] = steps_[n];
    values.exchange(halving.fine, halving.axis);
    cycle_kernels<Real>().restrict_to(halving, values, coarse.block.count,
                                      n + 1 < steps_.size() ? steps_[n + 1].values : coarse_f);
  }
}

template <class Real>
void AxisTransfer<Real>::add_correction(const Vector& coarse_u, const Vector& u) {
  for (std::size_t n = steps_.size(); n-- > 0;) {
    const auto& [halving, values, coarse] = steps_[n];
    const Vector& correction = n + 1 < steps_.size() ? steps_[n + 1].values : coarse_u;
    correction.exchange(coarse, halving.axis);
    cycle_kernels<Real>().interpolate(halving, correction, coarse.block.count,
                                      n == 0 ? Write::add : Write::assign, n == 0 ? u : values);
  }
}

template class AxisTransfer<float>;
template class AxisTransfer<double>;

}  // namespace linewise::detail::multigrid
