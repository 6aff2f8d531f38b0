add_subdirectory(separable)
add_subdirectory(multigrid)
add_subdirectory(trilinos)

linewise_add_gtest(NAME framework RANKS 6 SOURCES core_test.cpp LIBRARIES linewise::framework)
