// The vertices that coincide on a pole are unknowns of their own, which their short links keep
// equal to second order. A solution gives them all their mean.
#pragma once

#include <linewise/operators/scheme/assembly.hpp>

#include <vector>

namespace linewise::detail {

class PoleMeans {
 public:
  /// Collective. The scheme must outlive it.
  PoleMeans(const Scheme& scheme, const LocalDomain& domain);

  /// Alike on all ranks: whether any vertices coincide.
  bool is_needed() const { return is_needed_; }

  /// Collective. `values` holds at least the domain's unknowns. Where a side or a region fixes a
  /// part of a pole, or a part is inactive, its vertices keep their values. Allocates nothing.
  void apply(const PlacedView& values) const;

 private:
  // This rank's unknowns on a pole, which coincide along one axis.
  struct Ring {
    Box points;
    Axis along;
    mutable Patch means;  // one layer across that axis
  };

  const Mesh& mesh_;
  ProcessGrid ranks_;
  bool is_needed_ = false;
  std::vector<Ring> rings_;
};

}  // namespace linewise::detail
