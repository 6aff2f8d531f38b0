find_package(nlohmann_json REQUIRED)

# The readers of decks and formulas need one rank.
linewise_add_gtest(NAME deck RANKS 1 SOURCES deck_test.cpp formula_test.cpp
  LIBRARIES linewise::drivers)

linewise_add_gtest(NAME command RANKS 6
  SOURCES sandbox.cpp command_test.cpp elliptic_test.cpp machine_test.cpp tridiagonal_test.cpp
          complex_test.cpp geometry_test.cpp open_test.cpp verdict_test.cpp
  LIBRARIES linewise::drivers nlohmann_json::nlohmann_json)

foreach(target test_deck test_command)
  target_compile_definitions(${target} PRIVATE LINEWISE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endforeach()

add_executable(failing_rank failing_rank.cpp)
target_link_libraries(failing_rank PRIVATE linewise::drivers)

linewise_add_test(NAME launches TIMEOUT 120
  COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/launches.sh ${PROJECT_SOURCE_DIR}
          $<TARGET_FILE:linewise> $<TARGET_FILE:failing_rank>
          ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})

# The tutorial draws a picture.
get_target_property(features linewise_drivers INTERFACE_COMPILE_DEFINITIONS)
if(LINEWISE_HAS_CAIRO IN_LIST features)
  linewise_add_test(NAME tutorial TIMEOUT 120
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/tutorial.sh ${PROJECT_SOURCE_DIR}/docs/tutorial.md
            $<TARGET_FILE:linewise> ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
endif()
