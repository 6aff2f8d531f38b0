# The programs for real MPI. simulator/ is a project of its own.
add_library(linewise_traffic OBJECT traffic.cpp)
target_include_directories(linewise_traffic PUBLIC ${PROJECT_BINARY_DIR}/include/drivers)
target_link_libraries(linewise_traffic PUBLIC linewise::linesolvers)
linewise_enable_warnings(linewise_traffic)

add_executable(count_messages count_messages.cpp)
target_link_libraries(count_messages PRIVATE linewise_traffic linewise::operators fmt::fmt)
linewise_enable_warnings(count_messages)
