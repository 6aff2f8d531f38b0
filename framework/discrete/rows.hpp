// The rows of a 5- or 7-point operator, a run at a time, wherever they are stored.
#pragma once

#include <linewise/framework/discrete/stencil_operator.hpp>

#include <functional>

namespace linewise::detail {

/// As DiscreteOperator::run gives them.
using Rows = std::function<StencilRun(Index j, Index k)>;

inline StencilRun run_of(const Stencil& stencil, Index j, Index k) {
  StencilRun rows{.row_sum = &stencil.row_sum()(0, j, k)};
  for (const Axis axis : axes_of(stencil.lower(Axis::third).data == nullptr ? 2 : 3)) {
    rows.lower[axis] = &stencil.lower(axis)(0, j, k);
    rows.upper[axis] = &stencil.upper(axis)(0, j, k);
  }
  return rows;
}

/// These two keep a reference.
inline Rows rows_of(const DiscreteOperator& matrix) {
  return [&matrix](Index j, Index k) { return matrix.run(j, k); };
}
inline Rows rows_of(const Stencil& stencil) {
  return [&stencil](Index j, Index k) { return run_of(stencil, j, k); };
}

}  // namespace linewise::detail
