# One matrix and many right-hand sides: system m has a parabola plus wave m + 1 as its solution.
title: A series of right-hand sides
constants: {n: 2000, shift: 0.01, w: pi/(n + 1)}
tridiagonal:
  rows: n
  series: 300
  lower: -1
  diagonal: 2 + shift
  upper: -1
  rhs: (8 + 4*shift*(i + 1)*(n - i))/n^2 + (shift + 4*sin(w*(m + 1)/2)^2)*sin(w*(m + 1)*(i + 1))
reference:
  solution: 4*(i + 1)*(n - i)/n^2 + sin(w*(m + 1)*(i + 1))
  max_error: 1e-11
