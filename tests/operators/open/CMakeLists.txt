linewise_add_gtest(NAME open RANKS 6 LIBRARIES linewise::operators linewise_test_allocations
  SOURCES ../problems.cpp open_box.cpp lattice_values_test.cpp moved_sides_test.cpp usage_test.cpp)
