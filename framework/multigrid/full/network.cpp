#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/multigrid/full/cycle_kernels.hpp>
#include <linewise/framework/multigrid/full/network.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

namespace linewise::detail::multigrid {

template <class Real>
RunTable<Real> table_of(const ParityField<Real>& values, const LevelGrid& grid, Storage& storage) {
  checkpoint(grid.comm());
  values.exchange(grid);
  return {values, storage};
}

template <class Real>
Network<Real> Network<Real>::from(const Rows& rows, double scale, const LevelGrid& grid,
                                  const ParityField<Real>& scratch, Storage& storage) {
  const CycleKernels<Real>& kernels = cycle_kernels<Real>();
  const Counts& count = grid.block.count;
  const auto load = [&](const double* values, double factor, const Indices& at) {
    kernels.load_run({values, static_cast<std::size_t>(count.first)}, factor, scratch.address(at),
                     scratch.address(at + Offset{1, 0, 0}));
  };
  Network network{grid};
  for_each_run(count, [&](Index j, Index k) { load(rows(j, k).row_sum, scale, {0, j, k}); });
  network.row_sum = table_of(scratch, grid, storage);
  for (const Axis axis : axes_of(grid.lattice.dimensions)) {
    scratch.clear_ghosts();
    for_each_run(count, [&](Index j, Index k) {
      const StencilRun run = rows(j, k);
      Indices at{0, j, k};
      load(run.lower[axis], -scale, at);
      if (axis == Axis::first) {
        *scratch.address({count.first, j, k}) =
            static_cast<Real>(-scale * run.upper.first[count.first - 1]);
      } else if (++at[axis] == count[axis]) {
        load(run.upper[axis], -scale, at);
      }
    });
    network.set_links(axis, scratch, storage);
  }
  scratch.clear();
  return network;
}

template <class Real>
void Network<Real>::set_links(Axis axis, const ParityField<Real>& values, Storage& storage) {
  // A link from a point to itself carries nothing.
  if (grid.lattice.periodic[axis] && grid.lattice.count[axis] == 1) values.clear();
  link[axis] = table_of(values, grid, storage);
}

template <class Real>
Stencil Network<Real>::stencil() const {
  Stencil plain(grid.lattice.dimensions, grid.block.count, false);
  const auto store = [&](const RunTable<Real>& table, const Offset& shift, double factor,
                         FieldView values) {
    for_each_run(values.count, [&](Index j, Index k) {
      const Indices at = Indices{0, j, k} + shift;
      cycle_kernels<Real>().store_run(table.address(at), table.address(at + Offset{1, 0, 0}),
                                      factor, run_of(values, j, k));
    });
  };
  store(row_sum, {}, 1, plain.row_sum());
  for (const Axis axis : axes_of(grid.lattice.dimensions)) {
    store(link[axis], {}, -1, plain.lower(axis));
    store(link[axis], towards({axis, End::max}), -1, plain.upper(axis));
  }
  return plain;
}

template struct Network<float>;
template struct Network<double>;
template RunTable<float> table_of(const ParityField<float>&, const LevelGrid&, Storage&);
template RunTable<double> table_of(const ParityField<double>&, const LevelGrid&, Storage&);

}  // namespace linewise::detail::multigrid
