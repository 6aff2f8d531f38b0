# The package is put together in python/linewise of the build folder.
include(${PROJECT_SOURCE_DIR}/cmake/python.cmake)
if(NOT LINEWISE_HAS_PYTHON)
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/linewise)

Python_add_library(linewise_python MODULE WITH_SOABI
  native/any_lines.cpp native/bind_lines.cpp native/bind_nodes.cpp native/bind_solvers.cpp
  native/deck_job.cpp native/interpreter.cpp native/module.cpp native/ranks.cpp native/stepper.cpp)
set_target_properties(linewise_python PROPERTIES
  OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY $<1:${package}> CXX_VISIBILITY_PRESET hidden
  INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(linewise_python PRIVATE linewise::drivers pybind11::headers)
# No loop of any weight is here, and pybind11 is slow to optimise.
target_compile_options(linewise_python PRIVATE $<$<CONFIG:Release>:-O1>)
linewise_enable_warnings(linewise_python)

file(GLOB sources CONFIGURE_DEPENDS linewise/*.py linewise/*.pyi linewise/py.typed)
add_custom_target(linewise_python_files
  COMMAND ${CMAKE_COMMAND} -E make_directory ${package}
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${sources} ${package} VERBATIM)
add_dependencies(linewise_python linewise_python_files)

# Only pip installs it, and takes the Python files from the source itself.
install(TARGETS linewise_python DESTINATION linewise COMPONENT python EXCLUDE_FROM_ALL)
