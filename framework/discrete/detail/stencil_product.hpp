// The product of a stencil with a field, one run along the first axis at a time.
#pragma once

#include <linewise/framework/detail/neighbours.hpp>
#include <linewise/framework/discrete/discrete_operator.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

class StencilProduct {
 public:
  /// Collective.
  explicit StencilProduct(const Distribution& distribution);

  /// Collective. Makes `x` the field that the next products are taken with.
  void load(ConstFieldView x);

  /// Run (j, k) of A x, valid until the next call.
  std::span<double> product(const StencilRun& rows, Index j, Index k);

  /// Run (j, k) of abs(A) abs(x), valid until the next call.
  std::span<double> magnitude(const StencilRun& rows, Index j, Index k);

 private:
  template <class Formula>
  std::span<double> evaluate(const StencilRun& rows, Index j, Index k);

  const double* run_beside(Side side, Index j, Index k) const;

  int dimensions_;
  Halo halo_;
  ConstFieldView x_;
  std::vector<double> result_;
};

}  // namespace linewise::detail
