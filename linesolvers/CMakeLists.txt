include(${CMAKE_CURRENT_LIST_DIR}/../cmake/highway.cmake)

linewise_add_layer(linesolvers
  banded/band_batch.cpp banded/band_rotations.cpp banded/band_solver.cpp banded/checked_bands.cpp
  banded/checked_bands_set_up.cpp banded/interface.cpp banded/kernels/kernels.cpp
  banded/partitioned_bands.cpp banded/port_tree.cpp
  batch/batch.cpp batch/stability_flags.cpp batch/toeplitz.cpp batch/validation.cpp
  c/calls.cpp c/line_kinds.cpp c/lines.cpp c/wording.cpp
  checked/checked_lines.cpp checked/checked_set_up.cpp checked/pivoting.cpp
  kernels/kernels.cpp kernels/simd.cpp
  local/block.cpp local/panel_elimination.cpp local/panel_factors.cpp local/passes.cpp
  local/steady_start.cpp
  once/single_pass.cpp once/strip_access.cpp
  range/line_faults.cpp range/matrix_scales.cpp range/rhs_scales.cpp
  reduced/cyclic_reduction.cpp reduced/dichotomy.cpp reduced/reach.cpp reduced/recurrence.cpp
  reduced/scan.cpp reduced/tuned.cpp
  solvers/complex_lines.cpp solvers/dichotomy_general.cpp solvers/dichotomy_toeplitz.cpp
  solvers/partition.cpp solvers/thomas.cpp
  solvers/shared/guarded_solver.cpp solvers/shared/once_solver.cpp solvers/shared/partitioned.cpp
  support/buffer.cpp support/communicator.cpp support/communicator_pool.cpp support/error.cpp
  support/registry.cpp support/row_split.cpp support/split_memory.cpp
  table/automatic_solver.cpp table/builtin_line_solvers.cpp)

# What is installed, and so promised. Every other header is private.
linewise_public_headers(linesolvers
  banded_lines.hpp block_lines.hpp c/common.h c/line_kinds.h c/lines.h communicator.hpp
  complex_lines.hpp error.hpp index.hpp line_matrices.hpp line_solver.hpp line_view.hpp
  registry.hpp row_split.hpp simd.hpp)

target_link_libraries(linewise_linesolvers PUBLIC MPI::MPI_CXX)
linewise_link_highway(linewise_linesolvers)

if(LINEWISE_HAS_FORTRAN)
  add_subdirectory(fortran)
endif()
