// The waves along one axis in which a convolution on an open lattice is a product.
//
// A closed axis has its own harmonics. An axis with a wall and an open end is padded with zeros
// until no periodic image of the box is nearer than its image in the wall. An axis with two open
// ends is folded about its middle: its even and its odd part are two such half-open axes, the
// *families*, with the same waves. Wave m of an open axis is the cosine or the sine of
// pi m p / half_period, at the distance p from the mirror.
#pragma once

#include <linewise/framework/open/open_lattice.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

/// The number of waves that `AxisWaves` has for this axis.
Index count_waves(const OpenLatticeAxis& axis);

class WaveFamily {
 public:
  /// Points that follow each other in the padded axis.
  struct Arm {
    Index first = 0;  ///< the point of the box with which it begins
    Index step = 1;
    Index count = 0;
    Index place = 0;  ///< of that point in the padded axis
    double sign = 1;
  };

  /// The first arm begins at the mirror. An open one ends at an open side.
  WaveFamily(const OpenLatticeAxis& axis, Axis along, const UniformAxis& padded,
             std::vector<Arm> arms);

  /// waves = Phi' points, with Phi as in Transform. The views hold the axis whole.
  void forward(ConstFieldView points, FieldView waves);

  /// points += Phi waves. It spoils `waves`.
  void add_backward(FieldView waves, FieldView points);

  /// The side value of each wave at an open end is `side_values()` times `sign(end)`.
  std::span<const double> side_values() const { return side_values_; }
  double sign(End end) const { return signs_[end]; }

 private:
  template <class Number>
  BasicFieldView<Number> points_of(const Arm& arm, BasicFieldView<Number> points) const;
  FieldView padded_part(FieldView waves, Index place, Index count) const;

  Axis along_;
  Index first_wave_;  // a sine has no wave 0
  Index padded_count_;
  std::vector<Arm> arms_;
  AxisTransform transform_;
  std::vector<double> side_values_;
  PerEnd<double> signs_;
};

/// One family, or two. They do not depend on the conductivity.
std::vector<WaveFamily> wave_families(const OpenLatticeAxis& axis, Axis along);

}  // namespace linewise::detail
