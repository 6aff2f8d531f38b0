// The peer: the usual direct solver of flow codes, which transposes until every line is whole.
//
// It has the transforms, the transposes and the line solver of `separation`, so the two differ in
// their algorithm alone. On a process grid 1 x P x Q it takes two transposes each way, and on slabs
// one.
#pragma once

#include <linewise/framework/methods/method.hpp>

namespace linewise::scaling {

/// The method "transposes". It is for a Dirichlet problem with a transform along every axis, on a
/// given process grid that keeps the first axis whole.
MethodEntry full_transposes_method();

}  // namespace linewise::scaling
