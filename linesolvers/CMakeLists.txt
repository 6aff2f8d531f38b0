find_package(hwy 1.0 REQUIRED)

linewise_add_layer(linesolvers
  communicator.cpp error.cpp registry.cpp row_split.cpp detail/buffer.cpp)
target_link_libraries(linewise_linesolvers PUBLIC MPI::MPI_CXX PRIVATE hwy::hwy)

add_subdirectory(c)
if(LINEWISE_HAS_FORTRAN)
  add_subdirectory(fortran)
endif()
