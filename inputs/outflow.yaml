# A flow that speeds up carries a species from a source to an outflow side. What the source makes
# leaves through the two ends, to rounding. `linewise converge` shows second order.
title: Conservative transport with an outflow side
grid:
  layout: cell
  x: {cells: 32}
  y: {cells: 32}
equation:
  operator: convection-diffusion
  form: conservative
  velocity: {x: 1 + 2*x}
  source: >-
    (2 + cos(pi*y))*((2 + pi^2/4)*sin(pi*x/2) + (1 + 2*x)*pi/2*cos(pi*x/2))
    + pi^2*cos(pi*y)*sin(pi*x/2)
boundary:
  x_min: {dirichlet: 0}
  x_max: outflow
  y: {flux: 0}
reference:
  solution: (2 + cos(pi*y))*sin(pi*x/2)
  max_error: 2e-3
