linewise_add_gtest(NAME failure RANKS 4 LIBRARIES linewise::operators linewise_test_allocations
  SOURCES sweep.cpp in_step_test.cpp lines_test.cpp methods_test.cpp mpi_errors_test.cpp)
