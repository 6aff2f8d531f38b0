// What a solution in conservative form owes to each connected part of the grid.
//
// A floating part has an equilibrium, of which any multiple may be added to u. It gets the one with
// which u keeps the integral of the guess. In any other part, what leaves must equal the source. A
// method brings that about only to its residual, so u gets a small multiple of the response to
// an even source, which closes the gap.
#pragma once

#include <linewise/framework/discrete/parts.hpp>
#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/methods/equilibrium.hpp>

namespace linewise::detail {

/// Every call is collective but the constructor, which alone allocates, and throws on this rank.
class Conservation {
 public:
  /// The operator must outlive it, and keep its coefficients.
  explicit Conservation(const DiscreteOperator& matrix);

  /// The solves from now on keep these integrals; without a guess they are 0.
  void keep_integrals_of(std::optional<ConstFieldView> guess);

  /// Before the first solve by a method. It overwrites `work`, and returns what the method did.
  const History& find_equilibrium(Method& method, const Goal& goal, FieldView work);
  bool knows_equilibrium() const { return knows_equilibrium_; }
  /// The relative error of its entries; infinite unless it was formed exactly.
  double equilibrium_error() const { return equilibrium_error_; }

  /// Drops what was learnt from the method.
  void forget();

  /// Gives each floating part of u its integral. With `low`, u is the sum of the two.
  void restore_integrals(FieldView u, std::optional<FieldView> low) const;
  /// Makes them 0.
  void remove_integrals(FieldView change) const;

  /// Makes what leaves each other part equal its share of f, if the operator has a transpose. The
  /// first time, `method` solves once, in `work`.
  void balance_flows(Method& method, int max_iterations, FieldView work, ConstFieldView f,
                     FieldView u, std::optional<FieldView> low);

  /// A kept integral drives a solve as a source does. This is the square of the norm of that
  /// source.
  long double squares_of_kept_source() const { return kept_squares_; }

  /// Takes the sum of `source` over each floating part from the one point where its equilibrium
  /// is densest.
  void drain_at_peaks(FieldView source) const;

 private:
  template <class Visit>
  void for_each_cell(bool floating, Visit visit) const;
  Parts::Tallies integrate(ConstFieldView values) const;
  void add_multiples(bool floating, FieldView u, std::optional<FieldView> low) const;
  void set_integrals(bool keeps, FieldView u, std::optional<FieldView> low) const;
  const History& iterate_to_equilibrium(Method& method, const Goal& goal, FieldView work);
  bool find_response(Method& method, int max_iterations, FieldView work);

  const DiscreteOperator& matrix_;
  std::optional<Parts> whole_;  // if the operator has no parts of its own
  const Parts& parts_;
  std::optional<SeparableEquilibrium> separable_;
  Field direction_;  // the equilibrium, with a mean of 1, or the response
  Field losses_;     // the sums of the columns
  std::vector<long double> integrals_;
  long double kept_squares_ = 0;
  bool knows_equilibrium_ = false;
  double equilibrium_error_ = 0;
  std::optional<bool> has_response_;
};

}  // namespace linewise::detail
