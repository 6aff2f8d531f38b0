// The rows of a conservative operator as sums of what flows through the faces. Near an equilibrium,
// drift and diffusion all but cancel on each face. Here they cancel before anything is rounded, so
// no rounding acts as a source, which would fill or drain a deep well.
#pragma once

#include <linewise/framework/discrete/balance_kernel.hpp>

namespace linewise::detail {

/// A number, with what it lost when it was rounded.
struct SplitNumber {
  double high = 0;
  double low = 0;
};

/// The sums of a HeldRun, while they are formed.
struct FlowSums {
  double* links = nullptr;
  double* outflow = nullptr;
  double* flows = nullptr;

  /// Row i loses `leaving` times its own value through a face, and gains `entering` times `other`.
  void add(Index i, double leaving, SplitNumber own, double entering, SplitNumber other) const;
};

/// Adds every face of the run. `columns` is the same run of the transpose.
void add_face_flows(const BalanceRun& run, const StencilRun& columns, const FlowSums& sums);

}  // namespace linewise::detail
