linewise_add_gtest(NAME line_solvers RANKS 7
  SOURCES problem.cpp property_test.cpp
  LIBRARIES linewise_test_allocations)
