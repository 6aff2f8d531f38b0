// The operator of a level under full coarsening: a network of conductances, with 5 or 7 points on
// every level. Row p of A u is
//
//     row_sum u(p) + sum over the neighbours q of link(p, q) (u(p) - u(q)).
//
// No number in it is negative, and its coarsening subtracts nothing, so single precision keeps all
// of them to seven digits.
#pragma once

#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/framework/multigrid/full/parity_field.hpp>
#include <linewise/framework/multigrid/levels/level_operator.hpp>

namespace linewise::detail::multigrid {

template <class Real>
struct Network {
  LevelGrid grid;
  /// At each point, the link to the point before it. Those at the first point and at the ghost
  /// after the last tie the network to zeros, unless the axis is periodic.
  PerAxis<RunTable<Real>> link = {};
  RunTable<Real> row_sum = {};

  /// Collective. `scale` times a symmetric M-matrix. It works in `scratch`, a field on the grid.
  static Network from(const Rows& rows, double scale, const LevelGrid& grid,
                      const ParityField<Real>& scratch, Storage& storage);

  /// Collective. Takes the links along an axis from `values`, and finds their ghosts.
  void set_links(Axis axis, const ParityField<Real>& values, Storage& storage);

  /// The same operator in plain arrays.
  Stencil stencil() const;
};

/// Collective. The coefficients of a table from `values`, which get their ghosts first.
template <class Real>
RunTable<Real> table_of(const ParityField<Real>& values, const LevelGrid& grid, Storage& storage);

}  // namespace linewise::detail::multigrid
