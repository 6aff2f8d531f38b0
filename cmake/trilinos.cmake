# Finds Trilinos, and gives it one name, linewise::trilinos, whatever its version.
find_package(Trilinos REQUIRED COMPONENTS Tpetra Teuchos Belos)

if(NOT TARGET linewise::trilinos)
  add_library(linewise::trilinos INTERFACE IMPORTED GLOBAL)
  if(TARGET Trilinos::all_selected_libs)
    target_link_libraries(linewise::trilinos INTERFACE Trilinos::all_selected_libs)
  else()
    target_include_directories(linewise::trilinos SYSTEM INTERFACE ${Trilinos_INCLUDE_DIRS})
    target_link_libraries(linewise::trilinos INTERFACE ${Trilinos_LIBRARIES})
  endif()
endif()
