target_sources(linewise_framework PRIVATE
  crs_matrix.cpp parameters.cpp detail/assembled_system.cpp detail/natural_order.cpp)
