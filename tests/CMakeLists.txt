find_package(GTest REQUIRED)

add_library(linewise_test_support STATIC support/main.cpp support/ranks.cpp support/dense.cpp)
target_include_directories(linewise_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(linewise_test_support PUBLIC GTest::gtest linewise::linesolvers)
# Counts calls of operator new in the programs that link it.
add_library(linewise_test_allocations OBJECT support/allocations.cpp)
target_link_libraries(linewise_test_allocations PUBLIC linewise_test_support)

add_subdirectory(linesolvers)
if(NOT LINEWISE_LINESOLVERS_ONLY)
  add_subdirectory(framework)
  add_subdirectory(operators)
  if(LINEWISE_BUILD_COMMAND)
    add_subdirectory(drivers)
    add_subdirectory(scaling)
  endif()
endif()
