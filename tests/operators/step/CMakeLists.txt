linewise_add_gtest(NAME step RANKS 8 LIBRARIES linewise::operators linewise_test_allocations
  SOURCES ../problems.cpp flow_box.cpp decomposition_test.cpp step_test.cpp update_test.cpp)
linewise_link_highway(test_step)
set_source_files_properties(flow_box.cpp PROPERTIES COMPILE_OPTIONS -O2)
