# A charged sphere in (r, z). The sides hold the potential that it has in open space, so the flux
# from it is its capacitance, 4 pi a. In (r, z) a flux is per radian, which makes 2 a = 0.6.
title: A charged sphere
constants: {a: 0.3}
grid:
  layout: cell
  r: {cells: 64}
  z: {from: -1, to: 1, cells: 128}
regions:
  sphere: {where: r^2 + z^2 < a^2, dirichlet: 1}
boundary:
  all: {dirichlet: a/sqrt(r^2 + z^2)}
reference:
  solution: a/sqrt(r^2 + z^2)
  max_error: 1e-3
