// What is done for a singular problem, done for each floating part of an operator that has parts.
// Every function is collective, and only the constructor of PartedLoad allocates.
#pragma once

#include <linewise/framework/discrete/balance.hpp>
#include <linewise/framework/discrete/parts.hpp>

namespace linewise::detail {

/// Makes `values` 0 at the inactive points, and their sum 0 on each floating part. If the operator
/// is symmetric that sum is rounding, and each entry gives up a part in proportion to its size; or
/// else to its volume.
void project_parts(const DiscreteOperator& matrix, FieldView values);

/// Takes its volume-weighted mean from each floating part. With `low`, u is the sum of the two, and
/// loses nothing to rounding.
void remove_part_means(const DiscreteOperator& matrix, FieldView u,
                       std::optional<FieldView> low = {});

/// From the diagonal of the operator, makes a reaction that is 0 on the anchored parts, and too
/// weak to change more than the constants on a floating one. It takes a singular operator without
/// parts too.
void turn_into_weak_reaction(const DiscreteOperator& matrix, FieldView diagonal);

/// Gives the inactive points the value of an active one, so that they count in no extreme.
void hide_inactive(const DiscreteOperator& matrix, FieldView u);

/// A right-hand side that has a solution: 0 at the inactive points, and shifted on each floating
/// part.
class PartedLoad {
 public:
  /// The operator must outlive it. Throws on this rank alone.
  explicit PartedLoad(const DiscreteOperator& matrix);

  /// The result is valid until the next call.
  Load balance(Load load);

  /// With convection, the shift of a part is known only once u is. This takes from that load,
  /// evenly, `factor` times the sum of `residual` over each floating part.
  void shift_further(ConstFieldView residual, double factor);

  /// Of the last load: the shift of largest magnitude; the 2-norm of what all shifts took, over
  /// that of the source of the floating parts; what was taken from one point.
  double largest_shift() const { return largest_shift_; }
  double relative_shift() const { return relative_shift_; }
  double taken_from(const Indices& at) const {
    return largest_shift_ == 0 ? 0 : given_[at] - f_.view()[at];
  }

 private:
  struct Shifts;

  bool needs_change() const;
  void note(Shifts shifts);
  void shift_parts();
  const PerSide<SideValues>* sides_with_new_source(const PerSide<SideValues>& sides);
  double largest_range_in_a_part(const PerSide<SideValues>& sides, const Holds& holds) const;

  const DiscreteOperator& matrix_;
  ConstFieldView given_;
  const PerSide<SideValues>* given_sides_ = nullptr;
  bool is_changed_ = false;
  Field f_;  // its pages stay untouched while no source needs a change
  PerSide<Field> side_sources_;
  PerSide<SideValues> sides_;
  double largest_shift_ = 0;
  double relative_shift_ = 0;
};

}  // namespace linewise::detail
