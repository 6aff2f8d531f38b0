# The simulation of docs/scaling.md. Its tests link the same objects.
add_library(linewise_scaling OBJECT absent_ranks.cpp call.cpp cluster.cpp full_transposes.cpp
  multigrid_cycle.cpp recording.cpp schedule.cpp traffic.cpp)
target_include_directories(linewise_scaling PUBLIC ${PROJECT_BINARY_DIR}/include/drivers)
target_link_libraries(linewise_scaling PUBLIC linewise::operators fmt::fmt)
linewise_enable_warnings(linewise_scaling)

add_executable(simulate simulate.cpp)
target_link_libraries(simulate PRIVATE linewise_scaling)
linewise_enable_warnings(simulate)
