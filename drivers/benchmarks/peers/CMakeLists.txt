# The peers are needed here alone; scripts/bench installs them and turns this on.
option(LINEWISE_BUILD_BENCH "Build the benchmark, which needs ScaLAPACK, FFTW-MPI and hypre" OFF)
if(NOT LINEWISE_BUILD_BENCH)
  return()
endif()

find_library(SCALAPACK_LIBRARY NAMES scalapack-openmpi scalapack REQUIRED)
find_path(FFTW_MPI_INCLUDE_DIR fftw3-mpi.h REQUIRED)
find_library(FFTW_MPI_LIBRARY fftw3_mpi REQUIRED)
find_library(FFTW_SERIAL_LIBRARY fftw3 REQUIRED)
find_path(HYPRE_INCLUDE_DIR HYPRE_struct_ls.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)
find_package(LAPACK REQUIRED)

add_executable(linewise_bench main.cpp measurement.cpp ours.cpp fftw.cpp hypre.cpp scalapack.cpp)
target_sources(linewise_bench PRIVATE step.cpp real_ffts.cpp media.cpp boomeramg.cpp)
target_sources(linewise_bench PRIVATE batch.cpp batch_peers.cpp)
target_include_directories(linewise_bench SYSTEM PRIVATE
  ${FFTW_MPI_INCLUDE_DIR} ${HYPRE_INCLUDE_DIR})
target_link_libraries(linewise_bench PRIVATE linewise::operators fmt::fmt LAPACK::LAPACK
  ${SCALAPACK_LIBRARY} ${FFTW_MPI_LIBRARY} ${FFTW_SERIAL_LIBRARY} ${HYPRE_LIBRARY})
linewise_enable_warnings(linewise_bench)

# The loops that belong to a peer's time, and the pass over memory, get this machine's vectors.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native LINEWISE_HAS_MARCH_NATIVE)
if(LINEWISE_HAS_MARCH_NATIVE)
  set_source_files_properties(fftw.cpp real_ffts.cpp measurement.cpp
    PROPERTIES COMPILE_OPTIONS -march=native)
  set_source_files_properties(batch_peers.cpp
    PROPERTIES COMPILE_OPTIONS "-march=native;-fopenmp-simd")
endif()
