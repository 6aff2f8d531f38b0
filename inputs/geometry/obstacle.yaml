# An inactive block turns the square into an L. Nothing crosses its walls.
title: An L-shaped room
grid:
  layout: cell
  x: {to: 2, cells: 64}
  y: {to: 2, cells: 64}
equation:
  source: 2*pi^2*cos(pi*x)*cos(pi*y)
regions:
  block: {where: x > 1 && y > 1, inactive: true}
boundary:
  all: {dirichlet: cos(pi*x)*cos(pi*y)}
reference:
  solution: cos(pi*x)*cos(pi*y)
  max_error: 2e-3
