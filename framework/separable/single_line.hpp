// `separation` on a grid of one axis, where there is nothing to separate: the operator is one line.
#pragma once

#include <linewise/framework/methods/method.hpp>

namespace linewise::detail {

/// Such a grid comes as a 2D one that is one point wide, and whose second axis has no name.
inline bool has_one_axis(const OperatorOutline& outline) {
  return outline.lattice.count.second == 1 && outline.axis_names.second.empty();
}

std::string single_line_remark(const OperatorOutline& outline);

/// For a symmetric operator with one axis whose rows the outline does not hold: one with regions,
/// with links of 0, or with coefficients that no rank knows whole. Collective, like
/// `MethodEntry::create`.
std::unique_ptr<Method> make_single_line(const MethodSetting& setting);

}  // namespace linewise::detail
