find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

target_sources(linewise_drivers PRIVATE
  arguments.cpp
  actions/command.cpp actions/converge.cpp actions/effective.cpp actions/job.cpp actions/run.cpp
  machine/ending.cpp machine/kokkos.cpp machine/memory.cpp machine/terminal.cpp
  report/report.cpp report/summary.cpp report/verdict.cpp
  solve/complex_matrices.cpp solve/complex_series.cpp
  solve/effective.cpp solve/elliptic.cpp solve/series.cpp solve/series_residual.cpp solve/series_verifier.cpp
  solve/solve.cpp solve/system_files.cpp solve/tridiagonal.cpp)
# Lets `omp simd` vectorise a sum or a maximum. It starts no threads and links no runtime.
target_compile_options(linewise_drivers PRIVATE
  $<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:-fopenmp-simd>)
target_link_libraries(linewise_drivers PRIVATE
  CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)

add_executable(linewise main.cpp)
target_link_libraries(linewise PRIVATE linewise::drivers)
linewise_enable_warnings(linewise)
