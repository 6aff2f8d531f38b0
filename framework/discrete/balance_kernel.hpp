// The one pass by which a solution is checked, over a run of unknowns. For each row,
//
//     residual = source - row_sum u - sum over the links of t (u - u')
//     flows    = sum over the links of |t (u - u')|
//     rounding = eps (flows + |source| + |row_sum u|)
//
// The differences come first, so an offset cancels before it can be rounded. A residual under its
// `rounding` says nothing about u; the others are called significant.
#pragma once

#include <linewise/framework/discrete/run_kernels.hpp>

#include <array>

namespace linewise::detail {

/// What fixed values inside the grid do to each row: the sums over its links to them.
struct HeldRun {
  const double* links = nullptr;    ///< of t; null if the run has none
  const double* outflow = nullptr;  ///< of t (u - value)
  const double* flows = nullptr;    ///< of the magnitudes of those
};

struct BalanceRun {
  Index count = 0;
  StencilRun rows = {};
  RunSurroundings high = {};  ///< u = high + low, with the values of the sides beyond the ends
  RunSurroundings low = {};   ///< its centre is null if there is no such part
  const double* f = nullptr;
  const double* source = nullptr;        ///< f, without what the values of the sides add to it
  std::array<double, 2> end_sources{};   ///< these replace its first and last entries
  const double* root_volume = nullptr;   ///< times `root_across`: the root of each share of volume
  const double* inverse_root = nullptr;  ///< 1 / root_volume
  double root_across = 1;
  double least_flow = 0;       ///< times that root, it is added to the flows of an imbalance
  double reaction_flow = 0;    ///< and so is this, times |row_sum|
  double scale = 1;            ///< applied to what is squared, but for the imbalance
  double* residual = nullptr;  ///< if not null, it gets the residuals
  double* rounding = nullptr;  ///< and this, their rounding
  HeldRun held = {};           ///< these links are not in `rows` and `source`
};

/// What the pass adds up.
enum class Total {
  f_squares,
  residual_squares,
  significant_squares,
  density_squares,    ///< of residual / root of the share of volume
  rounding_squares,   ///< likewise
  imbalance_squares,  ///< of significant residual / flows
  residuals,          ///< the sum of their magnitudes
  net_residual,
  net_significant,
  rounding,
  sources,  ///< the sum of |source - row_sum u|
  sinks,    ///< the same, but no more for a row than its links carry away
  count
};

/// What it takes the largest of.
enum class Peak {
  residual,
  magnitude,  ///< of abs(A) abs(u) + abs(f)
  terms,      ///< of f, and of rounding / eps
  source,     ///< of source - row_sum u
  sink,       ///< of the opposite
  count
};

/// One number for each enumerator of `Key`.
template <class Key, class Number>
struct Tally : std::array<Number, static_cast<std::size_t>(Key::count)> {
  Number& operator()(Key key) { return (*this)[static_cast<std::size_t>(key)]; }
  Number operator()(Key key) const { return (*this)[static_cast<std::size_t>(key)]; }
};

struct RunBalance {
  Tally<Total, double> totals{};
  Tally<Peak, double> peaks{};
};

RunBalance balance_of(const BalanceRun& run);

/// The least and the largest of the values.
std::array<double, 2> extremes_of(std::span<const double> values);

}  // namespace linewise::detail
