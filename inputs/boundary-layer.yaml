# A uniform flow with layers at the outflow sides, thinner than a cell. Exponential fitting is exact
# for this solution, so the error is that of the solver alone.
title: Convection and diffusion with boundary layers
constants: {k: 0.005}
grid:
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: convection-diffusion
  conductivity: k
  velocity: {x: 1, y: 0.5}
boundary:
  all: {dirichlet: exp((x - 1)/k) + exp(0.5*(y - 1)/k)}
solver:
  tolerance: 1e-10
reference:
  solution: exp((x - 1)/k) + exp(0.5*(y - 1)/k)
  max_error: 1e-7
