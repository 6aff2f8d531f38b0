# The conductivity couples x and y but does not vary along z, so z can still be transformed.
title: Diffusion in an extruded medium
grid:
  x: {cells: 40}
  y: {cells: 36}
  z: {cells: 24}
equation:
  operator: diffusion
  conductivity: 1 + x*y
  source: exp(x)*((12*(1 + x*y) - y)*sin(2*y + 3*z) - 2*x*cos(2*y + 3*z))
boundary:
  all: {dirichlet: exp(x)*sin(2*y + 3*z)}
solver:
  method: fourier-multigrid
reference:
  solution: exp(x)*sin(2*y + 3*z)
  max_error: 1e-3
