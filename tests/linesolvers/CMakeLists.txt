linewise_add_gtest(NAME line_solvers RANKS 7
  SOURCES contract_test.cpp exchange_test.cpp kernels_test.cpp once_test.cpp problem.cpp
    property_test.cpp range_test.cpp short_blocks_test.cpp waves_test.cpp
  LIBRARIES linewise_test_allocations)
linewise_link_highway(test_line_solvers)
linewise_add_test(NAME line_solvers_scalar RANKS 2
  COMMAND $<TARGET_FILE:test_line_solvers> --gtest_filter=LineProperty.*:LineRange.*:*CapsTheTarget)
set_property(TEST line_solvers_scalar APPEND PROPERTY ENVIRONMENT LINEWISE_SIMD=scalar)

# LAPACK is the reference for the other kinds of line.
find_package(LAPACK REQUIRED)
linewise_add_gtest(NAME banded_lines RANKS 7
  SOURCES band_problem.cpp banded_test.cpp problem.cpp
  LIBRARIES linewise_test_allocations LAPACK::LAPACK)
linewise_add_test(NAME banded_lines_scalar RANKS 1 COMMAND $<TARGET_FILE:test_banded_lines>)
set_property(TEST banded_lines_scalar APPEND PROPERTY ENVIRONMENT LINEWISE_SIMD=scalar)
