# A user's project in one LANGUAGE, which builds an EXAMPLE with one COMPONENT of linewise. It finds
# the installed package or, given a GIT_URL, fetches the source.
cmake_minimum_required(VERSION 3.21)
project(outside LANGUAGES ${LANGUAGE})

if(GIT_URL)
  enable_language(CXX)
  include(FetchContent)
  FetchContent_Declare(linewise GIT_REPOSITORY ${GIT_URL} GIT_TAG ${GIT_TAG})
  FetchContent_MakeAvailable(linewise)
else()
  # The Fortran target of the line solvers comes with their own component.
  string(REPLACE linesolvers_fortran linesolvers asked ${COMPONENT})
  find_package(linewise 0.1 REQUIRED COMPONENTS ${asked})
endif()

add_executable(example ${EXAMPLE})
target_link_libraries(example PRIVATE linewise::${COMPONENT} $<$<LINK_LANGUAGE:C>:m>)

# Compiles each header of this language as the only line of a file.
if(HEADERS)
  set(extension hpp)
  if(LANGUAGE STREQUAL C)
    set(extension h)
  endif()
  string(REPLACE h c source_extension ${extension})
  file(GLOB_RECURSE headers RELATIVE ${HEADERS} ${HEADERS}/*.${extension})
  foreach(header IN LISTS headers)
    file(WRITE ${PROJECT_BINARY_DIR}/${header}.${source_extension} "#include <${header}>\n")
    list(APPEND sources ${PROJECT_BINARY_DIR}/${header}.${source_extension})
  endforeach()
  add_library(headers OBJECT ${sources})
  target_link_libraries(headers PRIVATE linewise::${COMPONENT})
  set_target_properties(headers PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
  # In one file they are far quicker, and still show that all that they include is installed.
  if(DEFINED ENV{HEADERS_TOGETHER} AND LANGUAGE STREQUAL CXX)
    set_target_properties(headers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endif()
