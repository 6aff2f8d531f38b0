// Takes values on the open sides across one axis to their waves along the other axes, and back.
//
// In the boxes here, the axis across the sides counts layers: one for each choice of a family of
// waves along that axis and along those that have been transformed. All ranks share the lines of a
// transform, whether they hold a part of a side or not.
#pragma once

#include <linewise/framework/grid/distribution.hpp>
#include <linewise/framework/grid/redistribution.hpp>
#include <linewise/framework/open/axis_waves.hpp>

#include <array>
#include <vector>

namespace linewise::detail {

using WaveFamilies = PerAxis<std::vector<WaveFamily>>;

/// Zeros, in rows along the first axis of `order` that are padded to whole panels.
class PaddedField {
 public:
  PaddedField() = default;
  PaddedField(const Counts& count, const std::array<Axis, 3>& order);
  FieldView view() const { return view_; }

 private:
  Buffer<double> numbers_;
  FieldView view_;
};

/// Part `part` of `count` indices along `axis`, when they are dealt evenly, replaces those of
/// `box`.
Box with_share(Box box, Axis axis, Index count, int part, int parts);

class SideTransform {
 public:
  /// Collective; belongs in the work of `in_step`. `waves` are this rank's. The families must
  /// outlive it.
  SideTransform(const Distribution& distribution, Axis across, const OpenLatticeAxis& axis,
                WaveFamilies& families, const Box& waves);

  /// Collective, and allocates nothing. Sets `charges`, and clears `potentials`. `sides` has one
  /// layer of the block for each open side that this rank holds, and is empty for the others.
  void forward(const PerSide<FieldView>& sides);

  /// Collective, likewise. Sets the sides from `potentials`.
  void backward(const PerSide<FieldView>& sides);

  /// For one family along each axis, with a stride of 0 across the sides.
  ConstFieldView charges(const Indices& family) const { return layer(charges_, family); }
  FieldView potentials(const Indices& family) const { return layer(potentials_, family); }

 private:
  // The transform along one axis, on lines that hold it whole.
  struct Stage {
    Axis axis;
    PaddedField points;
    PaddedField waves;
    Redistribution arrival = {};
  };

  FieldView layers(FieldView values, Index part, Index parts) const;
  FieldView layer(const PaddedField& values, const Indices& family) const;
  FieldView before(std::size_t stage) const;

  Axis across_;
  WaveFamilies& families_;
  PaddedField folded_;  // the sums of the sides that each family takes
  std::vector<Stage> stages_;
  Redistribution to_waves_;
  PaddedField charges_;
  PaddedField potentials_;
};

}  // namespace linewise::detail
