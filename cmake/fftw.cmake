# Finds FFTW, which has no CMake package on most systems, as linewise::fftw. With LINEWISE_FFT=MKL it
# finds Intel's library, which has the same calls.
set(LINEWISE_FFT FFTW CACHE STRING "The library for short Fourier transforms: FFTW or MKL")
if(NOT TARGET linewise::fftw)
  if(LINEWISE_FFT STREQUAL "FFTW")
    find_path(FFTW_INCLUDE_DIR fftw3.h HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES include
              REQUIRED)
    find_library(FFTW_LIBRARY fftw3 HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES lib lib64
                 REQUIRED)
    set(_linewise_fft_include ${FFTW_INCLUDE_DIR})
    set(_linewise_fft_library ${FFTW_LIBRARY})
  elseif(LINEWISE_FFT STREQUAL "MKL")
    find_path(MKL_FFTW_INCLUDE_DIR fftw3_mkl.h HINTS ${MKL_ROOT} ENV MKLROOT
              PATH_SUFFIXES include/fftw fftw mkl/fftw REQUIRED)
    find_library(MKL_RT_LIBRARY mkl_rt HINTS ${MKL_ROOT} ENV MKLROOT PATH_SUFFIXES lib lib/intel64
                 REQUIRED)
    set(_linewise_fft_include ${MKL_FFTW_INCLUDE_DIR})
    set(_linewise_fft_library ${MKL_RT_LIBRARY})
  else()
    message(FATAL_ERROR "LINEWISE_FFT is '${LINEWISE_FFT}'; give FFTW or MKL")
  endif()
  add_library(linewise::fftw UNKNOWN IMPORTED GLOBAL)
  set_target_properties(linewise::fftw PROPERTIES
    IMPORTED_LOCATION ${_linewise_fft_library}
    INTERFACE_INCLUDE_DIRECTORIES ${_linewise_fft_include})
endif()
