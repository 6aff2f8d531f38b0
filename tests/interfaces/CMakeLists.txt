set(sources c_lines_test.cpp)
set(layer linesolvers)
if(NOT LINEWISE_LINESOLVERS_ONLY)
  list(APPEND sources c_medium_test.cpp c_poisson_test.cpp flow_code_test.cpp)
  set(layer operators)

  add_executable(test_own_runtime own_runtime.cpp)
  target_link_libraries(test_own_runtime PRIVATE linewise::operators)
  linewise_add_test(NAME own_runtime RANKS 2 COMMAND $<TARGET_FILE:test_own_runtime>)
endif()
linewise_add_gtest(NAME interfaces RANKS 6 SOURCES ${sources}
                   LIBRARIES linewise::${layer} linewise_test_allocations)

if(LINEWISE_HAS_FORTRAN)
  add_library(linewise_test_checks OBJECT checks.f90)
  target_link_libraries(linewise_test_checks PUBLIC linewise::linesolvers_fortran)

  add_executable(test_fortran_line_kinds line_kinds_test.f90)
  target_link_libraries(test_fortran_line_kinds PRIVATE linewise_test_checks)
  linewise_add_test(NAME fortran_line_kinds RANKS 4 COMMAND $<TARGET_FILE:test_fortran_line_kinds>)

  foreach(layer linesolvers operators)
    if(TARGET linewise::${layer}_fortran)
      add_executable(test_fortran_${layer} ${layer}_test.f90)
      target_link_libraries(test_fortran_${layer} PRIVATE linewise::${layer}_fortran
                                                          linewise_test_checks)
      # As flow codes are built for debugging.
      target_compile_options(test_fortran_${layer} PRIVATE
        $<$<Fortran_COMPILER_ID:GNU>:-O0 -fcheck=all>)
      linewise_add_test(NAME fortran_${layer} RANKS 4 COMMAND $<TARGET_FILE:test_fortran_${layer}>)
    endif()
  endforeach()

  linewise_add_test(NAME fortran_stops_without_status
                    COMMAND $<TARGET_FILE:test_fortran_linesolvers> stop)
  set_property(TEST fortran_stops_without_status PROPERTY PASS_REGULAR_EXPRESSION
               "linewise_lines_create: MPI is not running")
  set_property(TEST fortran_stops_without_status PROPERTY FAIL_REGULAR_EXPRESSION "went on")

  if(TARGET linewise::operators_fortran)
    add_executable(test_fortran_stops stops.f90)
    target_link_libraries(test_fortran_stops PRIVATE linewise::operators_fortran)
    set(run ${CMAKE_CURRENT_SOURCE_DIR}/stops_test.sh ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
    linewise_add_test(NAME fortran_says_why_once COMMAND ${run} 4 $<TARGET_FILE:test_fortran_stops>)
    linewise_add_test(NAME fortran_says_why_on_one_rank
                      COMMAND ${run} 2 $<TARGET_FILE:test_fortran_stops> alone)
  endif()
endif()
