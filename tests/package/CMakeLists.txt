set(parts)
if(NOT LINEWISE_LINESOLVERS_ONLY)
  list(APPEND parts operators)
endif()
if(LINEWISE_HAS_FORTRAN)
  list(APPEND parts fortran)
endif()
if(LINEWISE_BUILD_COMMAND)
  list(APPEND parts command)
  get_target_property(features linewise_drivers INTERFACE_COMPILE_DEFINITIONS)
  if(LINEWISE_HAS_HDF5 IN_LIST features)
    list(APPEND parts hdf5)
  endif()
endif()

# One installation serves all the tests below.
set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
linewise_add_test(NAME install_prefix COMMAND ${CMAKE_COMMAND} -E env CMAKE=${CMAKE_COMMAND}
  ${CMAKE_CURRENT_SOURCE_DIR}/install_prefix.sh ${PROJECT_BINARY_DIR} ${prefix})
set_property(TEST install_prefix PROPERTY FIXTURES_SETUP installed)

# The outside projects get our compilers, and our flags in case those name a sanitizer.
function(test_installation name script)
  linewise_add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E env
    CMAKE=${CMAKE_COMMAND} MPIEXEC=${MPIEXEC_EXECUTABLE}
    CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} FC=${CMAKE_Fortran_COMPILER}
    "LDFLAGS=${CMAKE_CXX_FLAGS} ${CMAKE_EXE_LINKER_FLAGS}" ${script} ${prefix} ${parts})
  set_tests_properties(${name} PROPERTIES PROCESSORS 2 FIXTURES_REQUIRED installed)
endfunction()

test_installation(install ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh)
test_installation(install_docs ${CMAKE_CURRENT_SOURCE_DIR}/docs_test.sh)
test_installation(released ${PROJECT_SOURCE_DIR}/tests/released/released_test.sh)
