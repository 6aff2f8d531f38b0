find_package(fmt REQUIRED)

linewise_add_layer(operators
  bodies/body_values.cpp bodies/cut_links.cpp bodies/laying.cpp bodies/marking.cpp
  c/caller_array.cpp c/coefficients.cpp c/description.cpp c/medium.cpp c/results.cpp c/sides.cpp
  c/solving.cpp c/wording.cpp
  coordinates.cpp equation.cpp grid.cpp
  sampling/boxes.cpp sampling/quantity.cpp sampling/tabulate.cpp sampling/values.cpp sampling/window.cpp
  scheme/body.cpp scheme/face_velocities.cpp scheme/open_sides.cpp scheme/patches.cpp scheme/rim.cpp
  scheme/assembly.cpp scheme/faces.cpp scheme/mesh.cpp scheme/own_blocks.cpp scheme/scheme.cpp scheme/side_conditions.cpp
  solution/boundary_flux.cpp solution/error_norms.cpp solution/periodic_repeat.cpp
  solution/pole_means.cpp solution/region_flux.cpp solution/right_hand_side.cpp
  solution/step_arrays.cpp
  solver/discretise.cpp solver/open_solve.cpp solver/through_flow.cpp
  solver/assemble_system.cpp solver/elliptic_solver.cpp solver/tpetra_system.cpp solver/update.cpp
  structure/divergence.cpp structure/outline.cpp structure/planning.cpp structure/survey.cpp)

# What is installed, and so promised. Every other header is private.
linewise_public_headers(operators
  boundary.hpp c/poisson.h elliptic_solver.hpp equation.hpp grid.hpp tpetra.hpp new_coefficients.hpp regions.hpp values.hpp)

target_link_libraries(linewise_operators PUBLIC linewise::framework PRIVATE fmt::fmt)

if(LINEWISE_HAS_FORTRAN)
  add_subdirectory(fortran)
endif()
