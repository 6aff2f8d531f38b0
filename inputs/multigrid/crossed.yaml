# The strong direction is y on the left and x on the right, by a factor of up to 1e6.
title: Crossed anisotropy
grid:
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: diffusion
  conductivity: {x: 10^(3*(2*x - 1)), y: 10^(-3*(2*x - 1))}
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 8
