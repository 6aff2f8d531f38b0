# `linewise run ring.yaml` makes ring.png, which is kept here at two thirds of its size.
title: Heat in a ring with a varying conductivity
grid:
  r: {from: 0.3, to: 1, cells: 128}
  theta: {to: 2*pi, cells: 512}
equation:
  operator: diffusion
  conductivity: exp(2*r*cos(theta))
  source: 4
boundary:
  r_min: {dirichlet: 1}
  r_max: {dirichlet: cos(5*theta)}
  theta: periodic
output:
  picture: ring.png
