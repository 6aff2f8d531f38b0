# Poisson's equation on a rectangle, with a known solution: -laplace(u) = f.
title: Poisson's equation in 2D
grid:
  x: {from: 0, to: 2, cells: 512}
  y: {from: 0, to: 1, cells: 256}
equation:
  operator: poisson
  source: 3*exp(x)*sin(2*y) + 9*(x^2 + y^2)*cos(3*x*y)
boundary:
  all: {dirichlet: exp(x)*sin(2*y) + cos(3*x*y)}
solver:
  method: separation
reference:
  solution: exp(x)*sin(2*y) + cos(3*x*y)
  max_error: 3e-5
