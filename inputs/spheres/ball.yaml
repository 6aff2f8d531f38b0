# The whole unit ball, with u = exp(x) sin(2 z). The centre and the poles take no condition.
title: Poisson's equation in a ball
grid:
  geometry: spherical
  r: {cells: 12}
  theta: {to: pi, cells: 24}
  phi: {to: 2*pi, cells: 48}
equation:
  operator: poisson
  source: 3*exp(r*sin(theta)*cos(phi))*sin(2*r*cos(theta))
boundary:
  r_max: {dirichlet: exp(sin(theta)*cos(phi))*sin(2*cos(theta))}
  phi: periodic
reference:
  solution: exp(r*sin(theta)*cos(phi))*sin(2*r*cos(theta))
  max_error: 5e-3
