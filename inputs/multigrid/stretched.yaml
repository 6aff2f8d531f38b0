# The spacing grows a hundredfold along each axis, so cells are long in either direction.
title: A grid stretched 100:1 in two directions
grid:
  x: {cells: 64, map: (100^s - 1)/99}
  y: {cells: 64, map: (100^s - 1)/99}
equation:
  operator: poisson
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 8
