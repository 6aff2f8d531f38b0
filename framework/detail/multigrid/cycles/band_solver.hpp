// The direct solver of the coarsest 2D level, which has a few hundred points. Below that size the
// features of a problem no longer fit the grid, and a level costs messages but saves no work.
#pragma once

#include <linewise/framework/detail/multigrid/levels/level_operator.hpp>

#include <vector>

namespace linewise::detail::multigrid {

/// Each plane of a batch lies whole on this rank, and is solved by banded LU with pivoting.
class BandSolver {
 public:
  /// A plane that maps the constants to zero gets one of its solutions.
  explicit BandSolver(const LevelOperator& matrix);

  /// Allocates nothing.
  void solve(const ZebraField& f, const ZebraField& u);

 private:
  /// The LU factors of B = A + (the largest diagonal entry once more), which is not singular.
  struct Plane {
    std::vector<double> band;
    std::vector<int> pivots;
    Index pinned = 0;
    /// A^-1 f = y + correction * y[pinned], where y = B^-1 f.
    std::vector<double> correction;
  };

  Index number(Indices at) const;
  FieldView natural();
  void gather(const ZebraField& field, Index plane);
  void load(const LevelOperator& matrix);
  void factor(Plane& plane) const;
  void back_substitute(const Plane& plane, double* values) const;
  double& entry(Plane& plane, Index row, Index column) const;

  Lattice lattice_;
  Index size_;       // of a plane
  Axis inner_;       // the axis whose points are numbered fastest
  Index bandwidth_;  // on either side of the diagonal
  std::vector<Plane> planes_;
  std::vector<Index> numbers_;   // of the points of a plane, in natural order
  std::vector<double> natural_;  // one plane
  std::vector<double> numbered_;
};

}  // namespace linewise::detail::multigrid
