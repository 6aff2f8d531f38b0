linewise_add_gtest(NAME file_reading RANKS 1 SOURCES reading_test.cpp LIBRARIES linewise::drivers)
linewise_add_gtest(NAME file_writing RANKS 6 SOURCES writing_test.cpp LIBRARIES linewise::drivers)
# Open MPI has ROMIO beside its own MPI-IO, and most other MPIs have only that.
set_property(TEST file_writing APPEND PROPERTY ENVIRONMENT OMPI_MCA_io=^ompio)

include(${PROJECT_SOURCE_DIR}/cmake/choose_python.cmake)
linewise_choose_python(LINEWISE_TEST_PYTHON "import h5py, numpy, vtkmodules"
  "A Python with NumPy, h5py and VTK")

add_executable(array_tool array_tool.cpp)
target_link_libraries(array_tool PRIVATE linewise::drivers)
target_compile_options(array_tool PRIVATE $<$<CONFIG:Release>:-Og>)
get_target_property(driver_definitions linewise_drivers INTERFACE_COMPILE_DEFINITIONS)
if(LINEWISE_TEST_PYTHON)
  linewise_add_test(NAME file_interchange
    COMMAND ${LINEWISE_TEST_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/interchange_test.py
      $<TARGET_FILE:array_tool> ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3)
  linewise_add_test(NAME matrix_market
    COMMAND ${LINEWISE_TEST_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/matrix_market_test.py
      $<TARGET_FILE:linewise> ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
  if("LINEWISE_HAS_TIFF" IN_LIST driver_definitions)
    linewise_add_test(NAME tiff
      COMMAND ${LINEWISE_TEST_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/tiff_test.py
        $<TARGET_FILE:array_tool> $<TARGET_FILE:linewise> ${PROJECT_SOURCE_DIR}/../shared/data
        ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3)
  endif()
  # Open MPI otherwise waits for a second or two after each run that is refused.
  set_property(TEST matrix_market APPEND PROPERTY ENVIRONMENT OMPI_MCA_odls_base_sigkill_timeout=0)
else()
  foreach(name file_interchange matrix_market)
    linewise_add_test(NAME ${name}
      COMMAND sh -c "echo 'skipped: no Python has NumPy, h5py and VTK' && exit 77")
  endforeach()
endif()
