# The surface of a sphere of radius 2. A spherical harmonic of degree l has the eigenvalue
# l (l + 1) / 4 there; the solution is the sum of one of degree 1 and one of degree 3.
title: Helmholtz's equation on the surface of a sphere
grid:
  geometry: spherical
  radius: 2
  theta: {to: pi, cells: 64}
  phi: {to: 2*pi, cells: 128}
equation:
  operator: helmholtz
  reaction: 1
  source: 1.5*sin(theta)*sin(phi) + 4*3*sin(theta)^2*cos(theta)*cos(2*phi)
boundary:
  phi: periodic
reference:
  solution: sin(theta)*sin(phi) + 3*sin(theta)^2*cos(theta)*cos(2*phi)
  max_error: 2e-3
