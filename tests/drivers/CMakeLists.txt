add_subdirectory(files)
add_subdirectory(command)
add_subdirectory(bench)
add_subdirectory(python)
