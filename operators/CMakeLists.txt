find_package(fmt REQUIRED)

linewise_add_layer(operators grid.cpp)
target_link_libraries(linewise_operators PUBLIC linewise::framework PRIVATE fmt::fmt)

add_subdirectory(c)
if(LINEWISE_HAS_FORTRAN)
  add_subdirectory(fortran)
endif()
