linewise_add_gtest(NAME transforms RANKS 1 SOURCES transform_test.cpp spectral_test.cpp
  LIBRARIES linewise::framework linewise_test_allocations)
linewise_link_highway(test_transforms)
if(LINEWISE_FFT STREQUAL "MKL")
  target_compile_definitions(test_transforms PRIVATE LINEWISE_FFT_IS_MKL)
else()
  find_library(FFTW_THREADS_LIBRARY fftw3_threads HINTS ${FFTW_ROOT} ENV FFTW_ROOT
               PATH_SUFFIXES lib lib64 REQUIRED)
  target_link_libraries(test_transforms PRIVATE ${FFTW_THREADS_LIBRARY})
endif()
target_link_libraries(test_transforms PRIVATE linewise::fftw)
linewise_add_gtest(NAME separable RANKS 6
  SOURCES method_test.cpp adi_test.cpp problems.cpp reduction_test.cpp
  LIBRARIES linewise::operators linewise_test_allocations)
