# The reaction makes six eigenvalues negative, so GMRES takes the place of CG.
title: A mildly indefinite Helmholtz equation
grid:
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: helmholtz
  reaction: -100
  source: -105*exp(x + 2*y)
boundary:
  all: {dirichlet: exp(x + 2*y)}
solver:
  method: multigrid
  max_iterations: 20
reference:
  solution: exp(x + 2*y)
  max_error: 5e-3
