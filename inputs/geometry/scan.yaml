# scan.tif is a made-up stack of 32 pages of 24 x 24 voxels. Label 0 is four straight channels along
# z, 255 is the rock, and 128 is a closed pore.
title: Flow through a scan
fields:
  rock: {file: scan.tif}
grid: {like: rock, voxel: 2.5e-6}
equation:
  operator: diffusion
  conductivity: rock == 0
regions:
  pore: {where: rock == 128, dirichlet: 0.5}
boundary:
  all: {flux: 0}
  z_min: {dirichlet: 1}
  z_max: {dirichlet: 0}
reference:
  solution: 1 - z/80e-6
  max_error: 1e-6
