// How well each control volume is balanced by an approximate solution, summed over the grid.
#pragma once

#include <linewise/framework/discrete/face_flows.hpp>
#include <linewise/framework/discrete/stencil_product.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace linewise::detail {

/// What holds the unknowns next to one side. A row there has the term t (u - value), where t is
/// minus its coupling beyond the end. Each view is packed, with the counts of the block but for 1
/// along the axis; all are empty on a rank that has no such unknowns.
struct SideValues {
  ConstFieldView value;
  ConstFieldView low;       ///< what `value`, if it is a quotient, lost when it was rounded
  ConstFieldView source;    ///< f, without the terms t value of any side
  ConstFieldView weight;    ///< the flux through a face is weight (value - u), and what is given
  bool has_points = false;  ///< whether the values are part of the solution

  explicit operator bool() const { return product(value.count) > 0; }
};

/// A link from an unknown to a fixed value inside the grid. Its row has the term t (u - value): the
/// operator has t in its row sum, and f has t value. In the conservative form the term is
/// weight u - t value.
struct Hold {
  Index cell = 0;        ///< the unknown's place in the packed block
  std::size_t body = 0;  ///< the holds of one body add up to one flux
  double link = 0;       ///< t
  double weight = 0;     ///< the flux through it is weight (value - u)
  double value = 0;
  double row_sum = 0;  ///< of its row, without any hold
  double source = 0;   ///< f, without any hold or value of a side
};

struct Holds {
  std::span<const Hold> links = {};  ///< this rank's, in the order of their cells
  std::span<double> tallies = {};    ///< room for two numbers a body; alike on all ranks

  std::size_t bodies() const { return tallies.size() / 2; }
};

/// A caller's own arrays, where a solve goes from one to the other. A part is a box of local
/// indices of the unknowns. None of the calls communicates.
class CallerArrays {
 public:
  virtual ~CallerArrays() = default;

  /// Sets f on `part`, whatever the source holds. It must come before any `store`.
  virtual void load(const Box& part) = 0;

  /// Throws InputError, with its place, for an entry of the source that is not finite.
  virtual void require_finite() const = 0;

  /// Copies u on `part`.
  virtual void store(const Box& part) = 0;
};

/// A right-hand side. Knowing the values of the sides keeps an offset of 300 from hiding a rise of
/// 1e-5, and lets the fluxes be judged.
struct Load {
  ConstFieldView f;
  const PerSide<SideValues>* sides = nullptr;
  /// This rank's sum of the magnitudes of those terms of each flux that do not depend on u.
  PerSide<double> given_flow = {};
  /// This rank's sum of |f - c u| over the volumes of the points that the sides fix.
  double fixed_flow = 0;
  CallerArrays* arrays = nullptr;  ///< if not null, f is yet to be loaded from there
  /// If the operator has parts: the largest range of the values of the sides that one part touches.
  std::optional<double> side_range = {};
  Holds holds = {};
};

/// An approximate solution, `high` + `low`. The second part holds what rounding takes from the
/// first: across a very good conductor, that is the whole drop.
struct TwoParts {
  ConstFieldView high;
  std::optional<ConstFieldView> low = {};
};

/// The value of a hold less its unknown, with no rounding of that.
inline double drop_to(const Hold& hold, const TwoParts& u) {
  return (hold.value - u.high.data[hold.cell]) - (u.low ? u.low->data[hold.cell] : 0);
}

/// high + low += change, exactly but for the rounding of `low`.
inline void add_to_two_parts(double change, double& high, double& low) {
  const auto lost_in = [](double sum, double a, double b) -> double {
    const double of_b = sum - a;
    return (a - (sum - of_b)) + (b - of_b);
  };
  const double sum = high + change;
  const double rest = lost_in(sum, high, change) + low;
  high = sum + rest;
  low = lost_in(high, sum, rest);
}

/// The values that a solution takes.
struct Spread {
  double size = 0;         ///< the largest magnitude
  double range = 0;        ///< the largest less the least
  double full_range = 0;   ///< the same, with the values of all sides
  double side_range = 0;   ///< the same of those values alone
  double low = 0;          ///< the largest magnitude of the low part
  bool has_parts = false;  ///< whether the range may be that between parts that do not touch

  /// The range that errors are measured against.
  double unit() const { return std::max(range, least_range * size); }
  static constexpr double least_range = 1e-8;
};

/// The same on all ranks.
struct Balance {
  Spread spread = {};
  Tally<Total, long double> totals{};  ///< which neither overflow nor underflow
  Tally<Peak, double> peaks{};
  PerSide<double> side_flow = {};    ///< the sum of |weight (value - u)|
  PerSide<double> side_weight = {};  ///< the sum of |weight|
  PerSide<double> given_flow = {};
  double held_flow = 0;  ///< like those of a side, over all holds
  double held_weight = 0;
  double unheeded_flow = 0;  ///< the sum of |weight low| over all sides, if u has no low part

  void add(BalanceRun run);
  /// Collective. Takes in the totals, the peaks and the sides of the other ranks.
  void combine(MPI_Comm comm);

  double sum(Total which) const { return static_cast<double>(totals(which)); }
  double norm(Total squares) const { return static_cast<double>(std::sqrt(totals(squares))); }
  ResidualNorms residual_norms() const;
};

struct RowBalance {
  double residual = 0;
  double rounding = 0;
  double source = 0;

  double significant() const { return std::abs(residual) <= rounding ? 0 : residual; }
};

/// Every call is collective, and only the constructor allocates.
class BalanceSurvey {
 public:
  using RunVisitor = std::function<void(Index j, Index k, std::span<const RowBalance> rows)>;

  /// The operator must outlive it.
  explicit BalanceSurvey(const DiscreteOperator& matrix);

  /// Before any use, and after each change of the operator. `gain` is that of its OperatorBounds.
  void follow(double gain);

  /// Two passes over u, and three reductions.
  Balance measure(const Load& load, const TwoParts& u);

  void visit_residuals(const Load& load, const TwoParts& u, const RunVisitor& visit);

  /// For each side, how far its flux moves if u does: the sum of weight change, and the share
  /// `doubt` of what cancels in that sum. With a doubt of 1 it is the sum of the magnitudes.
  PerSide<double> flux_response(const Load& load, ConstFieldView change, double doubt) const;
  /// The same for the body whose flux moves most.
  double held_response(const Holds& holds, ConstFieldView change, double doubt) const;

  /// The 2-norm of the imbalances, times this, bounds the error over the range of the solution. An
  /// imbalance may add up along the longest axis, which on a thin grid outgrows the 2-norm.
  double path_factor() const { return path_factor_; }

 private:
  Spread spread_of(const Load& load, const TwoParts& u) const;
  void load_fields(const TwoParts& u);
  BalanceRun run_at(const Load& load, const TwoParts& u, Index j, Index k);
  FlowSums start_sums(BalanceRun& run, const double* row_sum);
  void add_holds(std::span<const Hold> holds, const TwoParts& u, Index first, BalanceRun& run);
  template <class Visit>
  void for_each_side_face(const Load& load, Visit visit) const;

  const DiscreteOperator& matrix_;
  double gain_ = 0;
  double path_factor_ = 1;
  StencilProduct high_;
  StencilProduct low_;
  PerAxis<std::vector<double>> root_volume_;  // of each share along an axis of the block
  std::vector<double> inverse_root_;
  std::vector<RowBalance> rows_;
  Field held_runs_;  // for a run with a HeldRun: its row sums, its source, that, and zeros
};

}  // namespace linewise::detail
