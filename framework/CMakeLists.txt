include(${PROJECT_SOURCE_DIR}/cmake/trilinos.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/fftw.cmake)
find_package(fmt REQUIRED)

linewise_add_layer(framework
  adi/adi.cpp adi/axis_mean.cpp adi/kernel.cpp adi/peaceman_rachford.cpp adi/shifts.cpp
  adi/splitting.cpp
  banded/band_matrix.cpp banded/banded_lu.cpp
  builtin_methods.cpp
  discrete/balance.cpp discrete/balance_kernel.cpp discrete/discrete_operator.cpp
  discrete/net_source.cpp discrete/norms.cpp discrete/operator_bounds.cpp discrete/quick_check.cpp
  discrete/quick_kernel.cpp discrete/run_kernels.cpp
  discrete/separable_operator.cpp discrete/stencil_operator.cpp discrete/stencil_product.cpp
  grid/distribution.cpp grid/field.cpp grid/field_view.cpp grid/halo.cpp grid/process_grid.cpp
  grid/process_shape.cpp grid/transpose.cpp
  krylov/conjugate_gradients.cpp krylov/kernels.cpp krylov/krylov_solver.cpp krylov/monitor.cpp
  krylov/vectors.cpp
  methods/choose_method.cpp methods/direct_solve.cpp methods/error_estimate.cpp methods/fallback.cpp
  methods/linear_solver.cpp methods/option_text.cpp methods/refinement.cpp methods/stopwatch.cpp
  methods/residence.cpp methods/verdict.cpp
  multigrid/cycles/band_solver.cpp
  multigrid/cycles/level_use.cpp multigrid/cycles/plane_levels.cpp
  multigrid/cycles/semicoarsening.cpp
  multigrid/full/axis_transfer.cpp multigrid/full/cycle_kernels.cpp
  multigrid/full/full_coarsening.cpp multigrid/full/level_cache.cpp multigrid/full/line_smoother.cpp
  multigrid/full/network.cpp multigrid/full/parity_field.cpp multigrid/full/point_smoother.cpp
  multigrid/full/setup_kernels.cpp multigrid/full/storage.cpp multigrid/full/survey.cpp
  multigrid/builtin_coarsenings.cpp
  multigrid/fourier_multigrid.cpp multigrid/multigrid.cpp multigrid/plan.cpp
  multigrid/preconditioner.cpp
  multigrid/levels/agglomeration.cpp
  multigrid/levels/galerkin.cpp multigrid/levels/interpolation.cpp multigrid/levels/level_grid.cpp
  multigrid/levels/level_operator.cpp multigrid/levels/link_kernels.cpp multigrid/levels/lumping.cpp
  multigrid/levels/products.cpp multigrid/levels/slab_transfer.cpp multigrid/levels/zebra_field.cpp
  multigrid/smoothers/builtin_smoothers.cpp multigrid/smoothers/grid_level.cpp
  multigrid/smoothers/line_factors.cpp multigrid/smoothers/zebra_lines.cpp
  multigrid/smoothers/zebra_planes.cpp
  reduction/block_reduction.cpp reduction/cyclic_reduction.cpp reduction/design.cpp
  reduction/partial_solutions.cpp reduction/ranges.cpp reduction/resonances.cpp
  reduction/slice_kernels.cpp reduction/tiling.cpp
  separable/axis_lines.cpp separable/constant_mode.cpp separable/harmonic_method.cpp
  separable/harmonics.cpp separable/route.cpp separable/separation.cpp separable/single_line.cpp separable/source_balance.cpp
  separable/spectrum.cpp separable/transformed_axis.cpp
  spectral/dense_product.cpp spectral/dense_transform.cpp spectral/eigenpairs.cpp
  spectral/secular_equation.cpp spectral/secular_kernels.cpp spectral/symmetric_axis.cpp
  spectral/work_share.cpp
  transforms/axis_transform.cpp transforms/dft.cpp transforms/factorisation.cpp
  transforms/panel_moves.cpp transforms/panel_steps.cpp
  transforms/short_dfts.cpp transforms/uniform_axis.cpp
  trilinos/assembled_system.cpp trilinos/crs_matrix.cpp trilinos/maps.cpp
  trilinos/natural_order.cpp trilinos/parameters.cpp trilinos/tpetra.cpp trilinos/vector_transfer.cpp)
target_sources(linewise_framework PRIVATE
  discrete/connections.cpp discrete/floating_parts.cpp discrete/parts.cpp discrete/paths.cpp
  discrete/conservative_operator.cpp discrete/face_flows.cpp discrete/null_vector.cpp
  methods/conservation.cpp methods/equilibrium.cpp
  discrete/sparse_operator.cpp methods/defect.cpp methods/media.cpp
  multigrid/grounded_operator.cpp
  multigrid/aggregation/aggregates.cpp multigrid/aggregation/aggregation.cpp
  multigrid/aggregation/coarsest.cpp multigrid/aggregation/compact_cg.cpp
  multigrid/aggregation/cut.cpp multigrid/aggregation/gathering.cpp multigrid/aggregation/graph.cpp
  multigrid/aggregation/hierarchy.cpp multigrid/aggregation/level.cpp
  multigrid/aggregation/link_matrix.cpp)
target_sources(linewise_framework PRIVATE
  grid/redistribution.cpp open/axis_waves.cpp open/green_function.cpp open/heat_kernel.cpp
  open/side_convolution.cpp open/side_transform.cpp open/wave_kernel.cpp)

# What is installed, and so promised. Every other header is private.
linewise_public_headers(framework
  discrete/discrete_operator.hpp discrete/outline.hpp discrete/separable_operator.hpp
  discrete/stencil_operator.hpp grid/axis.hpp grid/distribution.hpp grid/field.hpp
  grid/field_view.hpp grid/process_grid.hpp methods/linear_solver.hpp methods/method.hpp
  methods/coarsening.hpp methods/smoother.hpp
  methods/options.hpp trilinos/crs_matrix.hpp trilinos/parameters.hpp trilinos/tpetra.hpp)

# Lets `omp simd` vectorise a sum or a maximum. It starts no threads and links no runtime.
target_compile_options(linewise_framework PRIVATE
  $<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:-fopenmp-simd>)
# Ranks on different processors must find the same eigenvectors, so nothing is fused on some alone.
set_source_files_properties(spectral/secular_kernels.cpp PROPERTIES
  COMPILE_OPTIONS $<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:-ffp-contract=off>)
target_link_libraries(linewise_framework
  PUBLIC linewise::linesolvers linewise::trilinos
  PRIVATE linewise::fftw fmt::fmt)
linewise_link_highway(linewise_framework)
