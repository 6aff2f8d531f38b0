# A grid of one axis, which one line solve takes.
title: Poisson's equation on an interval
grid:
  x: {cells: 100}
equation:
  operator: poisson
  source: exp(x)*(24*sin(5*x) - 10*cos(5*x))
boundary:
  x_min: {dirichlet: 0}
  x_max: {neumann: exp(1)*(sin(5) + 5*cos(5))}
reference:
  solution: exp(x)*sin(5*x)
  max_error: 5e-3
