# The unit disc in polar coordinates. The centre takes no condition.
title: Poisson's equation on a disc
grid:
  layout: cell
  r: {cells: 64}
  theta: {to: 2*pi, cells: 128}
equation:
  operator: poisson
  source: 3*exp(r*cos(theta))*sin(2*r*sin(theta))
boundary:
  r_max: {dirichlet: exp(cos(theta))*sin(2*sin(theta))}
  theta: periodic
reference:
  solution: exp(r*cos(theta))*sin(2*r*sin(theta))
  max_error: 5e-4
