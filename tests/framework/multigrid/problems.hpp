// The problems on which multigrid is judged: f = 1 in the unit square or cube, u = 0 on its sides.
#pragma once

#include <linewise/operators/elliptic_solver.hpp>

namespace linewise::test {

Problem poisson(int dimensions, Index cells, Layout layout = Layout::vertex);

/// The domain is `aspect` times as long along `axis`.
Problem elongated(int dimensions, Index cells, Axis axis, double aspect);

/// The spacing grows a hundredfold along the first axis, and falls as much along the last.
Problem stretched(int dimensions, Index cells);

/// kx = 10^(3 (2x - 1)), ky = 1 / kx, kz = 1
Problem crossed(int dimensions, Index cells);

/// k = 1e4 on the black squares of a chessboard.
Problem checker(int dimensions, Index cells, Layout layout = Layout::vertex);

/// k = 1e6 in a disc or a ball.
Problem disc(int dimensions, Index cells);

/// log k is normal with this deviation, and independent from cell to cell.
Problem log_normal(int dimensions, Index cells, double deviation);

/// k = 1e-3, and a vortex in the plane of the first axis and `second`.
Problem recirculating(int dimensions, Index cells, Axis second = Axis::second);

Problem helmholtz(int dimensions, Index cells, double reaction);

}  // namespace linewise::test
