// From the balance of a solution to its distance from the exact solution of the discrete equations.
//
// A residual bounds the error only where the inverse of the operator can be bounded. Where it
// cannot, or where the bound is too high, a rough solve with the residual on the right, a probe,
// finds the error itself. docs/accuracy.md gives the reasoning.
#pragma once

#include <linewise/framework/discrete/balance.hpp>
#include <linewise/framework/discrete/operator_bounds.hpp>
#include <linewise/framework/methods/verdict.hpp>

#include <limits>

namespace linewise::detail {

/// Distances in the units of the solution and of the fluxes. Infinity stands for no knowledge.
struct Errors {
  double solution = std::numeric_limits<double>::infinity();
  PerSide<double> flux = {{solution, solution, solution}, {solution, solution, solution}};
  double held_flux = solution;  ///< of any one body inside the grid
};

/// The errors of the faces of a side mostly cancel in its flux. A probe that resolves the medium
/// finds their sum to within this share of their magnitudes.
inline constexpr double uncancelled_share = 0.05;

/// The better knowledge of each.
Errors least_of(const Errors& a, const Errors& b);

class ErrorEstimator {
 public:
  /// `direct`: the method is exact but for rounding.
  ErrorEstimator(const DiscreteOperator& matrix, const OperatorBounds& bounds, bool direct,
                 double path_factor);

  /// What holds without a probe. `shift` is what was taken from a singular problem's source.
  Errors bound(const Balance& balance, double shift) const;

  /// The part of that which no further solve can lower: the effect of rounding the data.
  double rounding_bound(const Balance& balance, double shift) const;

  /// What holds if a probe has found the errors `found`.
  Errors after_probe(const Balance& balance, const Errors& found) const;

  /// The most error, over the range, in a part of the domain that the method does not see. A probe
  /// would miss it too, so only a smaller residual lowers it.
  double unseen_error(const Balance& balance) const;

  /// Whether every row balances to within its rounding, so that no method could do better.
  bool is_balanced(const Balance& balance) const;

  /// Whether a probe can be believed, however large the imbalances are.
  bool has_mild_contrast() const;

  /// By how much a probe must reduce its residual.
  double probe_tolerance() const { return is_definite() ? 0.1 : 0.01; }

  /// Adds the rounding of the solution and the coefficients, and replaces a lack of knowledge.
  Errors finish(const Balance& balance, const Errors& errors) const;

  /// Finished errors, relative to the range and to the gross flow.
  Figures figures(const Balance& balance, const Errors& errors, const ResidualNorms& norms) const;

  /// How many times too large the errors are for a relative `goal`.
  double excess(const Balance& balance, const Errors& errors, double goal) const;

 private:
  bool is_definite() const { return bounds_.is_m_matrix && symmetric_; }
  double imbalance(const Balance& balance) const;

  OperatorBounds bounds_;
  bool symmetric_;
  bool has_dominant_columns_;
  bool direct_;
  double path_factor_;
  double volume_;
  double coefficient_rounding_;  // what rounding each link does to the solution, relatively
};

}  // namespace linewise::detail
