include(${PROJECT_SOURCE_DIR}/cmake/trilinos.cmake)
find_package(fmt REQUIRED)
find_package(hwy 1.0 REQUIRED)

linewise_add_layer(framework
  detail/stopwatch.cpp)
target_link_libraries(linewise_framework
  PUBLIC linewise::linesolvers linewise::trilinos
  PRIVATE fmt::fmt hwy::hwy)

add_subdirectory(detail/transforms)
add_subdirectory(detail/separable)
add_subdirectory(detail/multigrid)
add_subdirectory(trilinos)
