// The layer of points around a rank's own, for numbers that are stored in no Field.
#pragma once

#include <linewise/framework/grid/halo.hpp>
#include <linewise/operators/scheme/assembly.hpp>

#include <functional>

namespace linewise::detail {

class Rim {
 public:
  /// Collective; belongs in the work of `in_step`.
  Rim(const Mesh& mesh, const LocalDomain& domain);

  /// This rank's points and the rim; empty if it has no points.
  const Box& padded() const { return padded_; }

  /// Collective; allocates nothing. Sends `value(at)` for the outermost points along `axis`. Those
  /// layers reach across the whole of `padded`, so a caller can pass corners on.
  void exchange(Axis axis, const std::function<double(const Indices&)>& value);

  /// What came in; zeros beyond the end of an axis that is not periodic.
  const Patch& layer(Side side) const { return received_[side]; }

 private:
  ProcessGrid ranks_;
  Box padded_;
  PerAxis<Neighbours> neighbours_;
  PerSide<Patch> sent_;
  PerSide<Patch> received_;
};

}  // namespace linewise::detail
