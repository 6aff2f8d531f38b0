# What `cmake --install` gives: the libraries, their public headers, a relocatable CMake package
# and pkg-config files, and the command with its decks.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/linewise)
set(module_dir ${CMAKE_INSTALL_INCLUDEDIR}/linewise/fortran)

# An installed file finds our shared libraries relative to itself, and others where they were.
function(set_install_rpath target own_dir)
  set_property(TARGET ${target} PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
  if(BUILD_SHARED_LIBS)
    file(RELATIVE_PATH to_libraries ${own_dir} ${CMAKE_INSTALL_FULL_LIBDIR})
    set(origin $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${origin}/${to_libraries})
  endif()
endfunction()

# Each library is exported alone, so that a user needs only the dependencies of those that they ask
# for.
function(install_library name include_dir)
  set_install_rpath(linewise_${name} ${CMAKE_INSTALL_FULL_LIBDIR})
  install(TARGETS linewise_${name} EXPORT linewise-${name} INCLUDES DESTINATION ${include_dir})
  install(EXPORT linewise-${name} NAMESPACE linewise:: DESTINATION ${package_dir}
          FILE ${name}.cmake)
endfunction()

set(installed_components)
foreach(layer linesolvers framework operators)
  if(TARGET linewise_${layer})
    list(APPEND installed_components ${layer})
    install_library(${layer} ${CMAKE_INSTALL_INCLUDEDIR})
    get_property(headers TARGET linewise_${layer} PROPERTY LINEWISE_PUBLIC_HEADERS)
    foreach(header IN LISTS headers)
      cmake_path(GET header PARENT_PATH folder)
      install(FILES ${layer}/${header}
              DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/linewise/${layer}/${folder})
    endforeach()
  endif()
  if(TARGET linewise_${layer}_fortran)
    list(APPEND installed_components ${layer}_fortran)
    install_library(${layer}_fortran ${module_dir})
    install(DIRECTORY $<TARGET_PROPERTY:linewise_${layer}_fortran,Fortran_MODULE_DIRECTORY>/
            DESTINATION ${module_dir} FILES_MATCHING PATTERN *.mod)
  endif()
endforeach()

configure_file(cmake/linewise-config.cmake.in linewise-config.cmake @ONLY)
write_basic_package_version_file(linewise-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/linewise-config.cmake
              ${PROJECT_BINARY_DIR}/linewise-config-version.cmake DESTINATION ${package_dir})
if(TARGET linewise_framework)
  install(FILES cmake/trilinos.cmake cmake/fftw.cmake DESTINATION ${package_dir})
endif()

include(cmake/pkg-config.cmake)

if(TARGET linewise)
  set_install_rpath(linewise ${CMAKE_INSTALL_FULL_BINDIR})
  install(TARGETS linewise)
  install(DIRECTORY inputs DESTINATION ${CMAKE_INSTALL_DATADIR}/linewise
          PATTERN CMakeLists.txt EXCLUDE)
  install(FILES README.md TYPE DOC OPTIONAL)
  install(DIRECTORY docs TYPE DOC)
endif()
