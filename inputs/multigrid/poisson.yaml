# The plainest case. In each deck here, max_iterations is the bound that holds at every size.
title: Poisson's equation by multigrid
grid:
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: poisson
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 8
