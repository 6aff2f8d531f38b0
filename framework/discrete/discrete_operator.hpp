// A 5- or 7-point operator on distributed unknowns. Row p of A u is
//
//     row_sum u(p) + sum over the axes of lower (u(p - 1) - u(p)) + upper (u(p + 1) - u(p)),
//
// with u = 0 beyond the ends of an axis that is not periodic. In this form a constant is mapped to
// exactly zero where it should be, and a small reaction is not lost beside a large conductance.
#pragma once

#include <linewise/framework/discrete/outline.hpp>
#include <linewise/framework/grid/field_view.hpp>

#include <memory>

namespace linewise {

namespace detail {
class Parts;
class StencilProduct;
}  // namespace detail

/// The coefficients of one run of this rank's unknowns along the first axis, each contiguous.
/// In 2D the third ones are null.
struct StencilRun {
  PerAxis<const double*> lower = {};
  PerAxis<const double*> upper = {};
  const double* row_sum = nullptr;
};

/// What the coefficients say of the whole operator.
struct OperatorProperties {
  bool singular = false;           ///< the constants are mapped to zero
  bool negative_reaction = false;  ///< some row is not dominant, so the operator may be indefinite
  Index inactive_points = 0;       ///< those whose rows are 0, among others that are not
  Index floating_parts = 0;        ///< the connected parts with no fixed value and no reaction
};

/// How well u solves A u = f.
struct ResidualNorms {
  double relative = 0;  ///< |f - A u| / |f| in the 2-norm, with 0/0 = 0
  double backward = 0;  ///< |f - A u| / | abs(A) abs(u) + abs(f) | in the max norm
};

/// Views that an operator or a method is given have the counts of the block, and are packed.
/// `as_tpetra` gives any operator as a Tpetra::Operator. One thread may use it at a time.
class DiscreteOperator {
 public:
  virtual ~DiscreteOperator();

  const Distribution& distribution() const { return distribution_; }
  const OperatorOutline& outline() const { return outline_; }
  const OperatorProperties& properties() const { return properties_; }

  /// For the library itself: null unless a link within the operator is 0, both ways.
  const detail::Parts* parts() const { return parts_.get(); }

  /// For the library itself: null unless the operator has a velocity in the conservative form.
  /// Then it is this transpose whose row sums are exact.
  const DiscreteOperator* transpose() const { return transpose_.get(); }

  /// The coefficients at local indices (all, j, k). They stay valid until the next call.
  virtual StencilRun run(Index j, Index k) const = 0;

  /// Collective. y = A x, for distinct x and y.
  void apply(ConstFieldView x, FieldView y) const;

  /// Collective. r = f - A u; `r` may be `f`.
  void residual(ConstFieldView f, ConstFieldView u, FieldView r) const;

  /// Collective. The norms of the residual, which is not stored.
  ResidualNorms residual_norms(ConstFieldView f, ConstFieldView u) const;

  /// Takes `amount` times the volumes from `f`.
  void subtract_source(FieldView f, double amount) const;

  /// Collective. Takes from `f` the multiple of the volumes that makes its sum 0, and returns it.
  double remove_net_source(FieldView f) const;

  /// Collective. Takes its volume-weighted mean from `u`, and returns it.
  double remove_mean(FieldView u) const;

  /// Collective. That mean alone.
  double mean_of(ConstFieldView u) const;

  double total_volume() const;

 protected:
  /// Collective.
  DiscreteOperator(Distribution distribution, OperatorOutline outline);

  /// Collective. The last step of a derived constructor: reads the properties off the rows.
  void find_properties();
  /// In its place, for an operator whose columns are dominant.
  void take_properties_of(std::shared_ptr<const DiscreteOperator> transpose);

  /// Collective. For new coefficients on the same lattice and volumes, before `find_properties`.
  void set_structure(const OperatorOutline& outline);

 private:
  Distribution distribution_;
  OperatorOutline outline_;
  OperatorProperties properties_;
  std::unique_ptr<detail::StencilProduct> product_;
  std::shared_ptr<const detail::Parts> parts_;
  std::shared_ptr<const DiscreteOperator> transpose_;
};

}  // namespace linewise
