// The data of one solve: the source and the boundary values, sampled on a rank's share and summed
// into the right-hand side.
#pragma once

#include <linewise/operators/detail/scheme/assembly.hpp>

#include <optional>

namespace linewise::detail {

class Loading {
 public:
  /// Allocates all that `load` needs. Like `load`, it throws on this rank alone.
  Loading(const Scheme& scheme, const Share& share);

  /// `source`, on the share's block, replaces that of the scheme. Allocates nothing.
  void load(const std::optional<ConstFieldView>& source);

  ConstFieldView rhs() const { return rhs_.view().values; }

  /// The datum of a side's condition, which on a fixed side is u; 0 where it is not finite and not
  /// used. Empty on a rank that holds neither the side's points nor the unknowns next to them.
  const Patch& datum(Side side) const { return sides_[side].datum; }

  /// The source on the points of a fixed side, and 0 where it is not finite.
  const Patch& source(Side side) const { return sides_[side].source; }

  /// Fills `out`, a box of this rank's points, from the unknowns `u` and the fixed sides.
  void copy_points(ConstFieldView u, const PlacedView& out) const;

 private:
  struct SideData {
    Patch datum;
    Patch divisor;  // a, on a fixed side
    Patch source;
    Patch gain;  // of the datum, in the rows of the unknowns next to the side
  };

  void sample_source(const std::optional<ConstFieldView>& source, const PlacedView& out) const;
  void sample_datum(Side side);

  const Scheme& scheme_;
  const Share& share_;
  Patch rhs_;
  PerSide<SideData> sides_;
  std::vector<double> first_volumes_;
};

}  // namespace linewise::detail
