linewise_add_gtest(NAME operators RANKS 6 LIBRARIES linewise::operators
  SOURCES problems.cpp agreement_test.cpp order_test.cpp scheme_test.cpp bad_input_test.cpp
          batches_test.cpp staggered_test.cpp)
linewise_add_gtest(NAME accuracy RANKS 3 LIBRARIES linewise::operators
  SOURCES problems.cpp exact_solution.cpp hard_problems.cpp accuracy_test.cpp)
linewise_add_gtest(NAME media RANKS 6 LIBRARIES linewise::operators linewise_test_allocations
  SOURCES problems.cpp exact_solution.cpp media.cpp media_accuracy_test.cpp media_test.cpp)
linewise_add_gtest(NAME regions RANKS 6 LIBRARIES linewise::operators linewise_test_allocations
  SOURCES problems.cpp media.cpp regions_test.cpp)
linewise_add_gtest(NAME transport RANKS 4 LIBRARIES linewise::operators linewise_test_allocations
  SOURCES problems.cpp transport_test.cpp)
linewise_add_gtest(NAME grids RANKS 6 LIBRARIES linewise::operators
  SOURCES problems.cpp curved.cpp one_axis_test.cpp sphere_test.cpp)
# The exact solutions are dense eliminations, and the manufactured sources differences.
set_source_files_properties(exact_solution.cpp curved.cpp PROPERTIES COMPILE_OPTIONS -O2)
add_subdirectory(open)
add_subdirectory(step)
