set(parts)
if(LINEWISE_HAS_FORTRAN)
  list(APPEND parts fortran)
endif()
if(LINEWISE_BUILD_COMMAND)
  list(APPEND parts command)
endif()

# The outside projects get our compilers, and our flags in case those name a sanitizer.
linewise_add_test(NAME install COMMAND ${CMAKE_COMMAND} -E env
  CMAKE=${CMAKE_COMMAND} MPIEXEC=${MPIEXEC_EXECUTABLE}
  CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} FC=${CMAKE_Fortran_COMPILER}
  "LDFLAGS=${CMAKE_CXX_FLAGS} ${CMAKE_EXE_LINKER_FLAGS}"
  ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR} ${parts})
set_property(TEST install PROPERTY PROCESSORS 2)
