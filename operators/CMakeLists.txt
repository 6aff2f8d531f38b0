find_package(fmt REQUIRED)

linewise_add_layer(operators
  elliptic_solver.cpp equation.cpp grid.cpp values.cpp
  detail/boxes.cpp detail/planning.cpp detail/quantity.cpp
  detail/scheme/assembly.cpp detail/scheme/faces.cpp detail/scheme/mesh.cpp
  detail/scheme/outline.cpp detail/scheme/scheme.cpp detail/scheme/side_conditions.cpp
  detail/scheme/survey.cpp
  detail/solution/boundary_flux.cpp detail/solution/error_norms.cpp detail/solution/loading.cpp
  detail/solution/periodic_repeat.cpp)
target_link_libraries(linewise_operators PUBLIC linewise::framework PRIVATE fmt::fmt)

add_subdirectory(c)
if(LINEWISE_HAS_FORTRAN)
  add_subdirectory(fortran)
endif()
