# Diffusion into a spherical pellet that consumes what enters, with a Thiele modulus of 5. Only r
# varies, so the grid has one axis. The flux is that of one steradian: 5 coth(5) - 1.
title: Reaction and diffusion in a pellet
grid:
  geometry: spherical
  layout: cell
  r: {cells: 100}
equation:
  operator: helmholtz
  reaction: 25
boundary:
  r_max: {dirichlet: 1}
reference:
  solution: sinh(5*r)/(r*sinh(5))
  max_error: 5e-4
