# The targets `package`, a .deb of all that is installed, and `package_source`, a .tar.gz.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "linewise developers" CACHE STRING "The Maintainer field of the .deb")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Distributed tridiagonal line solvers, and the elliptic solvers that are built on them.")

# dpkg-shlibdeps finds what the binaries load. The rest is what the CMake package looks for.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(depends mpi-default-dev mpi-default-bin libhwy-dev)
if(NOT LINEWISE_LINESOLVERS_ONLY)
  set(trilinos tpetra teuchos belos kokkos kokkos-kernels epetra epetraext aztecoo xpetra thyra
               triutils rtop)
  list(TRANSFORM trilinos REPLACE "(.+)" "libtrilinos-\\1-dev")
  list(APPEND depends libfmt-dev libfftw3-dev ${trilinos})
endif()
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, gfortran")

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME linewise-${PROJECT_VERSION})
# Leaves out the history, any build folder, and the files that runs leave at the top.
string(REGEX REPLACE "[][+.*?^$()|]" "\\\\\\0" source_dir "${PROJECT_SOURCE_DIR}")
string(REGEX REPLACE "[][+.*?^$()|]" "\\\\\\0" binary_dir "${PROJECT_BINARY_DIR}")
set(CPACK_SOURCE_IGNORE_FILES
    "^${binary_dir}/" "^${source_dir}/(\\.git|\\.cache|build[^/]*)(/|$)" "/__pycache__/"
    "^${source_dir}/[^/]*\\.(npy|h5|vtr|vts|tif|csv|png|svg)$"
    "^${source_dir}/(report|CMakeUserPresets)\\.json$")

include(CPack)
