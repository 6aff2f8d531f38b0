find_package(fmt REQUIRED)

linewise_add_layer(operators grid.cpp)
target_link_libraries(linewise_operators PUBLIC linewise::framework PRIVATE fmt::fmt)
