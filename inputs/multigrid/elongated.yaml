# Long cells couple the points far more strongly along y than along x.
title: Cells of aspect ratio 1000
grid:
  x: {to: 1000, cells: 64}
  y: {cells: 64}
equation:
  operator: poisson
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 8
