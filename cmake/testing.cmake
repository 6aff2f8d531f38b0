# How tests are started under MPI.

# Open MPI must be told that it may run as root, and with more ranks than cores. Other MPIs ignore
# these variables.
set(LINEWISE_TEST_ENVIRONMENT
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
  OPENBLAS_NUM_THREADS=1)

# linewise_add_test(NAME name [RANKS n] [TIMEOUT seconds] COMMAND program arguments...)
# With RANKS the command runs under mpiexec. Exit status 77 means skipped.
function(linewise_add_test)
  cmake_parse_arguments(PARSE_ARGV 0 test "" "NAME;RANKS;TIMEOUT" "COMMAND")
  if(test_RANKS)
    list(PREPEND test_COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${test_RANKS})
  else()
    set(test_RANKS 1)
  endif()
  if(NOT test_TIMEOUT)
    set(test_TIMEOUT 300)
  endif()
  add_test(NAME ${test_NAME} COMMAND ${test_COMMAND})
  set_tests_properties(${test_NAME} PROPERTIES PROCESSORS ${test_RANKS} TIMEOUT ${test_TIMEOUT}
    SKIP_RETURN_CODE 77 ENVIRONMENT "${LINEWISE_TEST_ENVIRONMENT}")
endfunction()

# linewise_add_gtest(NAME name RANKS n SOURCES files... LIBRARIES targets...)
# One GoogleTest program, test_<name>, that runs on n ranks.
function(linewise_add_gtest)
  cmake_parse_arguments(PARSE_ARGV 0 test "" "NAME;RANKS" "SOURCES;LIBRARIES")
  add_executable(test_${test_NAME} ${test_SOURCES})
  target_link_libraries(test_${test_NAME} PRIVATE linewise_test_support ${test_LIBRARIES})
  # Optimising a test costs more time than it saves.
  target_compile_options(test_${test_NAME} PRIVATE $<$<CONFIG:Release>:-Og>)
  linewise_add_test(NAME ${test_NAME} RANKS ${test_RANKS} COMMAND $<TARGET_FILE:test_${test_NAME}>)
endfunction()
