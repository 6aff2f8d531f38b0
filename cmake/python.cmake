# Finds a Python with NumPy and its headers, and pybind11. Python_EXECUTABLE names an interpreter.
set(LINEWISE_PYTHON AUTO CACHE STRING "Build the Python package: ON, OFF or AUTO")

include(${CMAKE_CURRENT_LIST_DIR}/choose_python.cmake)

set(LINEWISE_HAS_PYTHON OFF CACHE INTERNAL "")
if(LINEWISE_PYTHON)
  linewise_choose_python(Python_EXECUTABLE
    "import numpy, os, sysconfig; os.stat(sysconfig.get_path('include') + '/Python.h')"
    "The Python that the package is for")
endif()
if(LINEWISE_PYTHON AND Python_EXECUTABLE)
  find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
endif()
if(Python_FOUND)
  find_package(pybind11 2.10 CONFIG)
endif()

if(Python_FOUND AND pybind11_FOUND)
  set(LINEWISE_HAS_PYTHON ON CACHE INTERNAL "")
  message(STATUS "linewise: Python package: for ${Python_EXECUTABLE}")
elseif(LINEWISE_PYTHON AND NOT LINEWISE_PYTHON STREQUAL "AUTO")
  message(FATAL_ERROR "LINEWISE_PYTHON needs pybind11 2.10, and Python 3.10 with NumPy and its "
                      "headers; name an interpreter in Python_EXECUTABLE, or set it to OFF")
else()
  message(STATUS "linewise: Python package: OFF")
endif()
