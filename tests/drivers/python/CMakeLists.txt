set(missing "the package is not built")
if(LINEWISE_HAS_PYTHON)
  set(missing "${Python_EXECUTABLE} lacks pytest, SciPy, Matplotlib or mpi4py")
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import matplotlib, mpi4py, pytest, scipy"
    RESULT_VARIABLE status ERROR_QUIET)
endif()
if(NOT LINEWISE_HAS_PYTHON OR NOT status EQUAL 0)
  linewise_add_test(NAME python COMMAND sh -c "echo 'skipped: ${missing}' && exit 77")
  return()
endif()

set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(pytest -m pytest -q -p no:cacheprovider)
linewise_add_test(NAME python COMMAND ${Python_EXECUTABLE} ${pytest} ${here} --ignore ${here}/ranks)
# Under mpi4py, a rank that fails ends the others, which might wait for it.
linewise_add_test(NAME python_ranks RANKS 3
  COMMAND ${Python_EXECUTABLE} -m mpi4py ${pytest} -x ${here}/ranks)
set_property(TEST python python_ranks APPEND PROPERTY ENVIRONMENT
  PYTHONPATH=${PROJECT_BINARY_DIR}/python:${here} PYTHONDONTWRITEBYTECODE=1
  LINEWISE_COMMAND=$<TARGET_FILE:linewise> MPIEXEC=${MPIEXEC_EXECUTABLE})
