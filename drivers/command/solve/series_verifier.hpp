// How far the solutions of a tridiagonal deck lie from the exact ones, x*. The estimate is the
// largest max |x - x*| / max |x*| of any system, so a large system cannot hide a small one.
#pragma once

#include <linewise/drivers/command/solve/series_residual.hpp>
#include <linewise/framework/methods/linear_solver.hpp>
#include <linewise/framework/methods/verdict.hpp>
#include <linewise/linesolvers/line_solver.hpp>

#include <vector>

namespace linewise {

/// Puts the figures into `result`, with the status and the warning that they lead to.
void give_figures(const detail::Figures& figures, double tolerance, Result& result);

/// It takes the cheapest of three ways that shows the error to be small enough:
///
/// 1. a bound from the residual, for strictly dominant systems;
/// 2. the correction A^-1 r, with r in long double;
/// 3. iterative refinement, with r in twice that precision, for as long as the corrections fall.
class SeriesVerifier {
 public:
  /// `lines` has just solved for `rhs`, and left the solutions in `x`.
  SeriesVerifier(const SeriesMatrices& matrices, const RowSplit& split, LineSolver& lines,
                 ConstLineView rhs, LineView x);

  /// Collective. May improve `x`. Fills in all of `result` but its times.
  void judge(double tolerance, Result& result);

 private:
  struct Progress;

  void measure();
  double least_size(Index system) const;
  double bound_from_residual() const;
  double estimate_by_correction();
  double refine(double goal);
  void return_to(const std::vector<Progress>& best);
  std::vector<double> corrected_sizes() const;
  void solve_again();
  template <class Number>
  std::vector<double> find_correction(LineView correction);
  void apply_correction(Index system);
  LineView spare_array();
  void note_constants(Result& result) const;

  const RowSplit& split_;
  LineSolver& lines_;
  ConstLineView rhs_;
  LineView x_;
  bool is_plain_;                ///< whether all systems are dominant and regular
  int refinements_;              ///< the line solver's and ours
  std::vector<Wide> constants_;  ///< taken from singular systems; empty if there is none
  SeriesResidual residual_;
  SeriesNorms norms_;
  std::vector<SystemSizes> sizes_;
  SeriesArray spare_;
};

}  // namespace linewise
