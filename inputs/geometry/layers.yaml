# Two layers, with k = 1 and k = 3. Along them the conductivity is the mean, 2, and across them it
# is the harmonic mean, 1.5.
title: Layers in parallel and in series
grid:
  x: {cells: 20}
  y: {cells: 20}
equation:
  operator: diffusion
  conductivity: 1 + 2*(y > 0.5)
effective: {axes: [x, y]}
