# The example that comes with HW3CRT, in FISHPACK (Adams, Swarztrauber and Sweet, NCAR): a box that
# is periodic along y. FISHPACK prints a discretisation error of 9.64802e-3.
title: FISHPACK's example for HW3CRT
constants: {c: 3}
grid:
  x: {cells: 10}
  y: {to: 2*pi, cells: 40}
  z: {to: pi/2, cells: 15}
equation:
  operator: helmholtz
  reaction: c
  # This is FISHPACK's source. The reference would solve the equation exactly with c = 2.
  source: sin(y)*cos(z)*(4*x^4 - 12*x^2)
boundary:
  x: {dirichlet: &u sin(y)*cos(z)*x^4}
  y: periodic
  z_min: {dirichlet: *u}
  z_max: {neumann: -sin(y)*sin(z)*x^4}
solver:
  tolerance: 1e-11
reference:
  solution: *u
  max_error: 9.6481e-3
