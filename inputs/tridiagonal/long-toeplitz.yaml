# One long system, tridiag(-1, 2 + shift, -1). As a row sum, the tiny shift keeps all its digits.
title: One long Toeplitz system
constants: {n: 2^21, shift: 1e-12}
tridiagonal:
  rows: n
  lower: -1
  row_sum: shift
  upper: -1
  rhs: (8 + 4*shift*(i + 1)*(n - i))/n^2
solver:
  line_solver: dichotomy-toeplitz
reference:
  solution: 4*(i + 1)*(n - i)/n^2
  max_error: 1e-12
