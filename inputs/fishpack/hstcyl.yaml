# The example that comes with HSTCYL, in FISHPACK (Adams, Swarztrauber and Sweet, NCAR): a cylinder
# with Neumann sides only, so the problem is singular. FISHPACK perturbs the source by 4.43114e-4,
# which is `source_shift` here.
title: FISHPACK's example for HSTCYL
grid:
  layout: cell
  r: {cells: 50}
  z: {cells: 52}
equation:
  operator: poisson
  source: -(16*r^2*z^4 + 12*r^4*z^2)
boundary:
  r_max: {neumann: 4*r^3*z^4}
  z_min: {neumann: 0}
  z_max: {neumann: 4*r^4*z^3}
solver:
  tolerance: 1e-11
reference:
  solution: r^4*z^4
  max_error: 1e-4
