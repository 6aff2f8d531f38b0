# A point source in row j of a line that carries waves of k radians a row. The matrix is not
# diagonally dominant, so the line solver checks its answer and refines it.
title: A Helmholtz line
constants: {n: 2048, j: 700, k: 0.05}
tridiagonal:
  rows: n
  lower: -1
  diagonal: 2*cos(k)
  upper: -1
  rhs: i == j
reference:
  solution: sin(k*(min(i, j) + 1))*sin(k*(n - max(i, j)))/(sin(k)*sin(k*(n + 1)))
  max_error: 1e-9
