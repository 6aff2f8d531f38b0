# Both axes are stretched, so neither has a fast transform. ADI needs only a separable operator.
title: Screened Poisson equation by ADI
constants: {c: 10}
grid:
  x: {cells: 150, map: (s + s^2)/2}
  y: {cells: 92, map: sinh(2*s)/sinh(2)}
equation:
  operator: helmholtz
  reaction: c
  source: (c + 3)*exp(x)*sin(2*y) + c*x*y
boundary:
  all: {dirichlet: exp(x)*sin(2*y) + x*y}
  x_max: {robin: {a: 1, b: 1, value: 2*e*sin(2*y) + 2*y}}
solver:
  method: adi
  tolerance: 1e-10
reference:
  solution: exp(x)*sin(2*y) + x*y
  max_error: 3e-5
