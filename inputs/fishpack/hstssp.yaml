# The example that comes with HSTSSP, in FISHPACK (Adams, Swarztrauber and Sweet, NCAR): a hemisphere
# with a Neumann equator, so the problem is singular. FISHPACK perturbs the source by 6.35830e-4,
# which is the size of `source_shift` here.
title: FISHPACK's example for HSTSSP
grid:
  geometry: spherical
  layout: cell
  theta: {to: pi/2, cells: 18}
  phi: {to: 2*pi, cells: 72}
equation:
  operator: poisson
  source: 6*(sin(theta)*cos(phi))^2 - 2
boundary:
  theta_max: {neumann: 0}
  phi: periodic
reference:
  solution: (sin(theta)*cos(phi))^2
  max_error: 2e-3
