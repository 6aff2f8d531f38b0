// A solve with open sides, by James's method: two solves in the box, and a convolution on its
// sides.
//
// The solution with the value 0 on the open sides, continued by 0, solves the infinite grid but for
// charges on those sides: what flows out through them. The potential of those charges gives the
// true values of the sides, and a second solve with them gives the answer.
#pragma once

#include <linewise/framework/open/side_convolution.hpp>
#include <linewise/operators/solution/right_hand_side.hpp>

#include <memory>

namespace linewise::detail {

/// Every call is collective. All but `solve` belong in the work of `in_step`.
class OpenSolve {
 public:
  /// The scheme has an open side. It and the domain must outlive this.
  OpenSolve(const Scheme& scheme, const LocalDomain& domain, SolverOptions options,
            SolverTables tables);

  /// Follows the coefficients of the scheme, which have changed.
  void update();

  /// As `LinearSolver::solve_load`. It leaves the values of the open sides in `right_hand_side`. It
  /// allocates only once, if ever: when the first solve proves too rough for the tolerance.
  Result& solve(LinearSolver& solver, RightHandSide& right_hand_side, CallerArrays* arrays,
                FieldView u);

 private:
  double solve_twice(LinearSolver& solver, RightHandSide& right_hand_side, CallerArrays* arrays,
                     FieldView u);
  void find_side_values(const RightHandSide& right_hand_side, ConstFieldView u);
  double range_of(ConstFieldView u, Result& result) const;
  void judge(const Result& first, double side_error);

  const Scheme& scheme_;
  const LocalDomain& domain_;
  SolverOptions options_;
  SolverTables tables_;
  double setup_seconds_ = 0;
  OpenLattice lattice_;
  std::unique_ptr<SideConvolution> convolution_;
  PerSide<Patch> values_;                  // on this rank's points of the open sides
  PerSide<Patch> charges_;                 // on the unknowns among them; and then their potential
  std::unique_ptr<LinearSolver> precise_;  // then takes over the first solve
  Result first_;
  Result result_;
};

}  // namespace linewise::detail
