# Finds FFTW, which has no CMake package on most systems, as linewise::fftw.
if(NOT TARGET linewise::fftw)
  find_path(FFTW_INCLUDE_DIR fftw3.h HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES include
            REQUIRED)
  find_library(FFTW_LIBRARY fftw3 HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES lib lib64 REQUIRED)
  add_library(linewise::fftw UNKNOWN IMPORTED GLOBAL)
  set_target_properties(linewise::fftw PROPERTIES
    IMPORTED_LOCATION ${FFTW_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${FFTW_INCLUDE_DIR})
endif()
