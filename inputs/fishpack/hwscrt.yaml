# The example that comes with HWSCRT, in FISHPACK (Adams, Swarztrauber and Sweet, NCAR). It has a
# side of each of three kinds. FISHPACK prints a discretisation error of 5.36508e-4.
title: FISHPACK's example for HWSCRT
constants: {k: pi/2, c: 4}
grid:
  x: {to: 2, cells: 40}
  y: {from: -1, to: 3, cells: 80}
equation:
  operator: helmholtz
  reaction: c
  source: cos(k*(y + 1))*((c + k^2)*x^2 - 2)
boundary:
  y: periodic
  x_min: {dirichlet: 0}
  x_max: {neumann: 2*x*cos(k*(y + 1))}
solver:
  tolerance: 1e-11
reference:
  solution: cos(k*(y + 1))*x^2
  max_error: 5.3651e-4
