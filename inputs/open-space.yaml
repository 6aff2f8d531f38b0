# The potential of a Gaussian cloud of unit charge in empty space. The box holds only the cloud.
title: A cloud of charge in open space
constants: {a: 0.2}
grid:
  layout: cell
  x: {from: -1, to: 1, cells: 32}
  y: {from: -1, to: 1.25, cells: 36}
  z: {from: -1, to: 1, cells: 40}
equation:
  operator: poisson
  source: exp(-(x^2 + y^2 + z^2)/a^2)/(sqrt(pi)*a)^3
boundary:
  all: open
reference:
  solution: erf(sqrt(x^2 + y^2 + z^2)/a)/(4*pi*sqrt(x^2 + y^2 + z^2))
  max_error: 5e-3
