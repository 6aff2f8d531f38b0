# Potential flow past a sphere, which is axisymmetric. The grid is finest at the sphere.
title: Potential flow past a sphere
grid:
  geometry: spherical
  layout: cell
  r: {from: 1, to: 4, cells: 48, map: (4^s - 1)/3}
  theta: {to: pi, cells: 64}
equation:
  operator: poisson
boundary:
  r_min: {neumann: 0}
  r_max: {dirichlet: (r + 1/(2*r^2))*cos(theta)}
reference:
  solution: (r + 1/(2*r^2))*cos(theta)
  max_error: 1e-3
