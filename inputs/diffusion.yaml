# A conductivity that varies by a factor of 400 and couples the axes: a case for multigrid.
title: Diffusion with a varying conductivity
grid:
  layout: cell
  x: {cells: 150}
  y: {cells: 97}
equation:
  operator: diffusion
  conductivity: exp(6*x*y)
  source: exp(6*x*y + x)*((3 - 6*y)*sin(2*y) - 12*x*cos(2*y))
boundary:
  all: {dirichlet: exp(x)*sin(2*y)}
  y_min: {flux: -2*exp(x)}
solver:
  method: multigrid
reference:
  solution: exp(x)*sin(2*y)
  max_error: 5e-4
