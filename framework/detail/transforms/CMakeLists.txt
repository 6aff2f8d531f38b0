include(${PROJECT_SOURCE_DIR}/cmake/fftw.cmake)

target_sources(linewise_framework PRIVATE
  axis_transform.cpp dft.cpp factorisation.cpp panel_kernels.cpp short_dfts.cpp uniform_axis.cpp)
target_link_libraries(linewise_framework PRIVATE linewise::fftw)
