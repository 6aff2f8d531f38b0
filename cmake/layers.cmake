# How a top-level folder becomes a library target.

# Turns on the warnings that the source is kept free of.
function(linewise_enable_warnings target)
  target_compile_options(${target} PRIVATE
    $<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:-Wall -Wextra -Wpedantic -Wshadow
      $<$<BOOL:${LINEWISE_WARNINGS_AS_ERRORS}>:-Werror>>)
endfunction()

# Makes the current folder the target linewise::<layer>, with headers <linewise/<layer>/...>.
# Each layer has an include root of its own, so it sees only the layers that it links.
function(linewise_add_layer layer)
  set(root ${PROJECT_BINARY_DIR}/include/${layer})
  file(MAKE_DIRECTORY ${root}/linewise)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/linewise/${layer} SYMBOLIC)
  add_library(linewise_${layer} ${ARGN})
  add_library(linewise::${layer} ALIAS linewise_${layer})
  set_target_properties(linewise_${layer} PROPERTIES
    EXPORT_NAME ${layer} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(linewise_${layer} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_compile_features(linewise_${layer} PUBLIC cxx_std_20)
  linewise_enable_warnings(linewise_${layer})
endfunction()
