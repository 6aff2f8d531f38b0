# A box with a stretched z axis: x and y are transformed, and the lines run along z.
title: Poisson's equation in 3D, stretched along z
grid:
  x: {cells: 48}
  y: {to: 2*pi, cells: 64}
  z: {cells: 40, map: (exp(2*s) - 1)/(exp(2) - 1)}
equation:
  operator: poisson
  source: exp(sin(y))*cos(x + z)*(2 + sin(y) - cos(y)^2)
boundary:
  all: {dirichlet: exp(sin(y))*cos(x + z)}
  x_max: {neumann: -exp(sin(y))*sin(x + z)}
  y: periodic
solver:
  method: separation
reference:
  solution: exp(sin(y))*cos(x + z)
  max_error: 5e-4
