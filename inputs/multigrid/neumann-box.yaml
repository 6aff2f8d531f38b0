# A singular problem, coarsened down to a single plane.
title: An insulated box
grid:
  layout: cell
  x: {cells: 24}
  y: {cells: 20}
  z: {cells: 24}
equation:
  operator: poisson
  source: (2*y - 1)*(1 + 3*z^2) + pi^2*cos(pi*x)*z
boundary:
  all: {neumann: 0}
solver:
  method: multigrid
  max_iterations: 8
