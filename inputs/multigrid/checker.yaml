# Good conductors that touch at their corners alone. An odd size puts the jumps between the points.
title: A chessboard of contrast 1e4
grid:
  x: {cells: 67}
  y: {cells: 67}
equation:
  operator: diffusion
  conductivity: "mod(floor(8*x) + floor(8*y), 2) == 1 ? 1e4 : 1"
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 20
