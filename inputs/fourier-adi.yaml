# A sine transform along z, then ADI on each harmonic. High harmonics take the fewest iterations.
title: Poisson's equation in 3D by Fourier-ADI
grid:
  x: {cells: 64}
  y: {cells: 56}
  z: {cells: 48}
equation:
  operator: poisson
  source: 12*exp(x)*sin(2*y + 3*z)
boundary:
  all: {dirichlet: exp(x)*sin(2*y + 3*z)}
solver:
  method: fourier-adi
reference:
  solution: exp(x)*sin(2*y + 3*z)
  max_error: 3e-4
