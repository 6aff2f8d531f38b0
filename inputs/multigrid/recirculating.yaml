# A vortex with closed streamlines, which only diffusion crosses.
title: A recirculating flow
grid:
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: convection-diffusion
  conductivity: 1e-3
  velocity: {x: 2*(2*y - 1)*(1 - (2*x - 1)^2), y: -2*(2*x - 1)*(1 - (2*y - 1)^2)}
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 25
