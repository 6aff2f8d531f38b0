linewise_add_gtest(NAME messages RANKS 32 SOURCES messages_test.cpp multigrid_test.cpp
  LIBRARIES linewise_traffic linewise::operators)
