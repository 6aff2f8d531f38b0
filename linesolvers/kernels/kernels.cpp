// The kernels in Highway, which compiles this file once for each instruction set.
#include <linewise/linesolvers/kernels/kernels.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/linesolvers/kernels/kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <linewise/linesolvers/kernels/copies-inl.hpp>
#include <linewise/linesolvers/kernels/ends-inl.hpp>
#include <linewise/linesolvers/kernels/once-inl.hpp>
#include <linewise/linesolvers/kernels/pivots-inl.hpp>
#include <linewise/linesolvers/kernels/sweeps-inl.hpp>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

const Kernels* kernel_table() {
  static constexpr Kernels table{.target = HWY_TARGET,
                                 .pack = pack,
                                 .unpack = unpack,
                                 .pack_complex = pack_complex,
                                 .unpack_complex = unpack_complex,
                                 .stream = stream,
                                 .sweeps = sweeps_by_sharing<1>,
                                 .complex_sweeps = sweeps_by_sharing<2>,
                                 .clear_sums = clear_sums,
                                 .store_ends = store_ends,
                                 .load_neighbours = load_neighbours,
                                 .are_finite = are_finite,
                                 .sum_rows = sum_rows,
                                 .find_pivots = find_pivots,
                                 .survey = extend_survey,
                                 .once = {forward_once, backward_once}};
  return &table;
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(kernel_table);

const Kernels& dispatched_kernels() { return *HWY_DYNAMIC_DISPATCH(kernel_table)(); }

}  // namespace linewise::detail
#endif
