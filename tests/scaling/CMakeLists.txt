linewise_add_gtest(NAME messages RANKS 32
  SOURCES messages_test.cpp multigrid_test.cpp simulation_test.cpp LIBRARIES linewise_scaling)
