target_sources(linewise_drivers PRIVATE
  point_arrays.cpp read/npy.cpp read/point_list.cpp read/stored_array.cpp read/table.cpp read/table_line.cpp
  read/read_array.cpp read/vtk.cpp
  write/csv.cpp write/matrix_market.cpp write/npy.cpp write/output.cpp
  write/pieces.cpp write/staged_file.cpp write/tiff.cpp write/vtk.cpp)

option(LINEWISE_WITH_HDF5 "Read and write .h5 files, if parallel HDF5 is found" ON)
if(LINEWISE_WITH_HDF5)
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 1.10 COMPONENTS C)
endif()
if(LINEWISE_WITH_HDF5 AND HDF5_FOUND AND HDF5_IS_PARALLEL)
  target_sources(linewise_drivers PRIVATE read/hdf5.cpp read/hdf5_sources.cpp write/hdf5.cpp)
  target_link_libraries(linewise_drivers PRIVATE HDF5::HDF5)
  target_compile_definitions(linewise_drivers PUBLIC LINEWISE_HAS_HDF5)
else()
  message(STATUS "linewise: built without parallel HDF5, so .h5 files will be refused")
endif()

option(LINEWISE_WITH_TIFF "Read .tif files, if libtiff is found" ON)
if(LINEWISE_WITH_TIFF)
  find_package(TIFF 4.5)
endif()
if(LINEWISE_WITH_TIFF AND TIFF_FOUND)
  target_sources(linewise_drivers PRIVATE read/tiff.cpp read/tiff_file.cpp read/tiff_stack.cpp)
  target_link_libraries(linewise_drivers PRIVATE TIFF::TIFF)
  target_compile_definitions(linewise_drivers PUBLIC LINEWISE_HAS_TIFF)
else()
  message(STATUS "linewise: built without libtiff 4.5 or later, so .tif files will not be read")
endif()
