# A species drifts in the potential phi = 3x + 2xy, with v = -k grad(phi), between closed walls. It
# settles at Boltzmann's density, a multiple of exp(-phi), and keeps the integral of its guess.
# The potential is linear along each grid line, so the scheme is exact.
title: Drift and diffusion to an equilibrium
grid:
  layout: cell
  x: {cells: 64}
  y: {cells: 64}
equation:
  operator: convection-diffusion
  form: conservative
  conductivity: 1 + x
  velocity: {x: -(1 + x)*(3 + 2*y), y: -(1 + x)*2*x}
boundary:
  all: {flux: 0}
solver:
  initial_guess: exp(-3*(1 - x) - 2*(1 - x)*y)    # the mirror image, with the same integral
reference:
  solution: exp(-3*x - 2*x*y)
  max_error: 1e-7
