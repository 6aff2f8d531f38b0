# A wire in a tube, on a square grid. Both surfaces pass between the points. The flux from the wire
# is the capacitance per length, 2 pi / ln 4 = 4.53236.
title: A coaxial cable
constants: {wire: 0.2, tube: 0.8}
grid:
  x: {from: -1, to: 1, cells: 96}
  y: {from: -1, to: 1, cells: 96}
regions:
  wire: {where: x^2 + y^2 < wire^2, dirichlet: 1}
  tube: {where: x^2 + y^2 > tube^2, dirichlet: 0}
boundary:
  all: {flux: 0}
reference:
  solution: log(sqrt(x^2 + y^2)/tube)/log(wire/tube)
  max_error: 1e-3
