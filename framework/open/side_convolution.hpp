// The potential that charges on the open sides of a box raise on those sides.
//
// The waves of a charge on a side are a product: its waves along the side, times the side value of
// each wave across it. So only the sides are transformed, and the waves of the volume are summed as
// they are formed (James, 1977). It keeps 8 bytes for each unknown, and twice that for each axis
// with one open end.
#pragma once

#include <linewise/framework/open/side_transform.hpp>
#include <linewise/framework/open/wave_kernel.hpp>

#include <optional>

namespace linewise::detail {

/// What a SideConvolution stores, summed over the ranks.
double side_convolution_bytes(const OpenLattice& lattice);

/// Every call is collective. All but `apply` belong in the work of `in_step`.
class SideConvolution {
 public:
  /// The distribution is that of the lattice's box, and must outlive it.
  SideConvolution(const Distribution& distribution, const OpenLattice& lattice);
  SideConvolution(const SideConvolution&) = delete;  // its transforms point into it
  SideConvolution& operator=(const SideConvolution&) = delete;

  /// Before any use, and for new conductivities or a new reaction on the same lattice.
  void set_up(const OpenLattice& lattice);

  /// Replaces the charges with the potential. Both lie where the side values do. `sides` has one
  /// layer of the block for each open side that this rank holds. It allocates nothing.
  void apply(const PerSide<FieldView>& sides);

  /// About how much more a smooth source raises u in the open lattice than in the closed box.
  double amplification() const { return amplification_; }

 private:
  SideWaves side_waves(Axis axis, const Indices& family) const;
  void couple_all_sides();

  MPI_Comm comm_;
  Box waves_;  // this rank's
  WaveFamilies families_;
  PerAxis<PaddedField> shapes_;  // the side values of this rank's waves; a row for each family
  PerAxis<std::optional<SideTransform>> transforms_;
  PaddedField green_;
  PaddedField nothing_;  // a row of charges and one of potentials, for an axis with no open side
  double amplification_ = 1;
};

}  // namespace linewise::detail
