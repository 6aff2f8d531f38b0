# The Fortran modules, which are built where there is a compiler and an MPI with mpi_f08.

if(LINEWISE_FORTRAN STREQUAL "AUTO")
  # Within another project, it is that project that says whether it has any use for Fortran.
  if(PROJECT_IS_TOP_LEVEL)
    include(CheckLanguage)
    check_language(Fortran)
    set(try_fortran ${CMAKE_Fortran_COMPILER})
  else()
    set(try_fortran ${CMAKE_Fortran_COMPILER_LOADED})
  endif()
else()
  set(try_fortran ${LINEWISE_FORTRAN})
endif()

set(LINEWISE_HAS_FORTRAN OFF)
if(try_fortran)
  enable_language(Fortran)
  find_package(MPI COMPONENTS Fortran)
  if(MPI_Fortran_FOUND AND MPI_Fortran_HAVE_F08_MODULE)
    set(LINEWISE_HAS_FORTRAN ON)
  elseif(NOT LINEWISE_FORTRAN STREQUAL "AUTO")
    message(FATAL_ERROR "LINEWISE_FORTRAN needs an MPI with the mpi_f08 module for "
                        "${CMAKE_Fortran_COMPILER}; choose that MPI's compiler, or set it to OFF")
  endif()
endif()
message(STATUS "linewise: Fortran modules: ${LINEWISE_HAS_FORTRAN}")

# Makes the sources the target linewise::<layer>_fortran, over the C interface of the layer.
function(linewise_add_fortran_layer layer)
  set(target linewise_${layer}_fortran)
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
  linewise_add_library(${layer}_fortran ${ARGN})
  set_target_properties(${target} PROPERTIES Fortran_MODULE_DIRECTORY ${modules})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${modules}>)
  target_link_libraries(${target} PUBLIC linewise::${layer})
endfunction()
