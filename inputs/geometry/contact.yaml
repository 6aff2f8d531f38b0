# The lower side has a contact in its middle, and is insulated elsewhere.
title: A contact on a wall
grid:
  x: {cells: 50}
  y: {cells: 50}
boundary:
  all: {dirichlet: cos(3*x)*cosh(3*y)}
  y_min:
    - {where: abs(x - 0.5) < 0.21, dirichlet: cos(3*x)}
    - {flux: 0}
reference:
  solution: cos(3*x)*cosh(3*y)
  max_error: 2e-3
