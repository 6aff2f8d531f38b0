// The data of one solve: the source and the boundary values, sampled on a rank's share and summed
// into the right-hand side.
#pragma once

#include <linewise/framework/discrete/balance.hpp>
#include <linewise/operators/bodies/body_values.hpp>
#include <linewise/operators/scheme/assembly.hpp>
#include <linewise/operators/solution/inactive.hpp>

#include <optional>

namespace linewise::detail {

class RightHandSide {
 public:
  /// Collective; belongs in the work of `in_step`. Allocates all that `load` needs. `parts` are
  /// those of the operator: at its inactive points, the source need not be finite.
  RightHandSide(const Scheme& scheme, const LocalDomain& domain, const Parts* parts);

  /// Collective, unlike the other calls, which throw on this rank alone. It comes before a load.
  void load_bodies() {
    if (bodies_) bodies_->sample();
  }

  /// `source`, on the domain's block, replaces that of the scheme. Allocates nothing.
  void load(const std::optional<ConstFieldView>& source);

  /// The same in steps: first the sides, and then the unknowns, which may come in any boxes.
  /// `load_unknowns` does not look at the numbers; `require_finite` does.
  void load_sides(const std::optional<ConstFieldView>& source);
  void load_unknowns(const ConstPlacedView& source, const Box& box);
  void require_finite(const ConstPlacedView& source) const;

  /// Follows the coefficients of the scheme, which have changed, and keeps the loaded data.
  /// Without `has_new_links`, only the reaction has.
  void update(const Parts* parts, bool has_new_links);

  /// Gives the open sides these values, on this rank's points of them, or 0 if there are none. Any
  /// load sets them to 0 too.
  void set_open_values(const PerSide<Patch>* values);

  /// Whether it is, at all of this rank's active points.
  bool is_finite() const;

  Load rhs() const {
    return {.f = rhs_.view().values,
            .sides = &side_values_,
            .given_flow = given_flow_,
            .fixed_flow = fixed_flow_,
            .holds = bodies_ ? bodies_->holds() : Holds{}};
  }

  /// Null if the scheme has none.
  const BodyValues* bodies() const { return bodies_ ? &*bodies_ : nullptr; }

  /// The datum of a side's condition, which on a fixed side is u; 0 where it is not finite and not
  /// used. Empty on a rank that holds neither the side's points nor the unknowns next to them.
  const Patch& datum(Side side) const { return sides_[side].datum; }

  /// What a side draws the unknowns next to it toward: its datum over a, or 0 if a is.
  const Patch& value(Side side) const { return sides_[side].value; }
  /// What that quotient lost when it was rounded.
  const Patch& low(Side side) const { return sides_[side].low; }

  /// The source on the points of a fixed side, and 0 where it is not finite.
  const Patch& source(Side side) const { return sides_[side].source; }

  /// Fills `out`, a box of this rank's points, from the unknowns `u`, the fixed sides and the
  /// bodies.
  void copy_points(ConstFieldView u, const PlacedView& out) const;
  /// The second half of that.
  void copy_fixed_points(const PlacedView& out) const;

 private:
  struct SideData {
    Patch datum;
    Patch divisor;  // a
    Patch source;
    Patch reaction;
    // For the unknowns next to the side:
    Patch gain;  // of the datum, in their rows
    Patch weight;
    Patch value;
    Patch low;
    Patch own_source;
    Patch bare_source;     // f without the terms of any side; kept unless `is_zero`
    bool is_zero = false;  // whether the datum is, and so the value, the low part and the terms
  };

  void sample_source(const std::optional<ConstFieldView>& source, const PlacedView& out) const;
  void sample_datum(Side side);
  void find_values(Side side);
  void find_gains(Side side);
  void sum_flows();
  void add_sides(const Box& box);
  void remove_sides();
  double side_term(Side side, const Indices& at) const;
  void add_side_terms(Side side, const Box& box, bool of_values);
  void integrate(const ConstPlacedView& source, const Box& box);

  const Scheme& scheme_;
  const LocalDomain& domain_;
  InactivePoints inactive_;
  std::optional<BodyValues> bodies_;
  Patch rhs_;
  PerSide<SideData> sides_;
  PerSide<SideValues> side_values_;
  PerSide<double> given_flow_;
  double fixed_flow_ = 0;
  bool has_open_values_ = false;
  PerAxis<std::vector<double>> volumes_;  // of the unknowns
};

}  // namespace linewise::detail
