# A good conductor that floats in a poor one.
title: A disc of contrast 1e6
grid:
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: diffusion
  conductivity: "(x - 0.5)^2 + (y - 0.5)^2 < 0.09 ? 1e6 : 1"
  source: 1
boundary:
  all: {dirichlet: 0}
solver:
  method: multigrid
  max_iterations: 20
