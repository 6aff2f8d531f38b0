# Finds Trilinos, and gives it one name, linewise::trilinos, whatever its version.

# Trilinos 13 answers only the first find_package in a scope. Within a function, our search neither
# depends on one that the user's project has made nor spoils one that it makes later.
function(linewise_find_trilinos)
  unset(Trilinos_CONFIG_INCLUDED)
  find_package(Trilinos REQUIRED COMPONENTS Tpetra Teuchos Belos)
  add_library(linewise::trilinos INTERFACE IMPORTED GLOBAL)
  if(TARGET Trilinos::all_selected_libs)
    target_link_libraries(linewise::trilinos INTERFACE Trilinos::all_selected_libs)
  else()
    target_include_directories(linewise::trilinos SYSTEM INTERFACE ${Trilinos_INCLUDE_DIRS})
    target_link_libraries(linewise::trilinos INTERFACE ${Trilinos_LIBRARIES})
  endif()
endfunction()

if(NOT TARGET linewise::trilinos)
  linewise_find_trilinos()
endif()
