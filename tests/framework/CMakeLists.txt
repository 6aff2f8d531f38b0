add_subdirectory(separable)
add_subdirectory(multigrid)
add_subdirectory(trilinos)
