find_package(hwy 1.0 REQUIRED)

linewise_add_gtest(NAME transforms RANKS 1 SOURCES transform_test.cpp
  LIBRARIES linewise::framework linewise_test_allocations hwy::hwy)
