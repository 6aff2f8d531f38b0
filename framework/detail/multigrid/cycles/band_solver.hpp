// The direct solver of the coarsest 2D level, which has a few hundred points. Below that size the
// features of a problem no longer fit the grid, and a level costs messages but saves no work.
#pragma once

#include <linewise/framework/detail/multigrid/levels/level_operator.hpp>

#include <vector>

namespace linewise::detail::multigrid {

/// The planes of a batch are dealt to the ranks, and each is solved by banded LU with pivoting.
class BandSolver {
 public:
  /// Collective. A plane that maps the constants to zero gets one of its solutions.
  explicit BandSolver(const LevelOperator& matrix);

  /// Collective. Two exchanges; allocates nothing.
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

  /// What MPI_Alltoallv needs to know of one side.
  struct Parcels {
    std::vector<int> counts;
    std::vector<int> starts;
    std::vector<double> values;
  };

  Index number(Indices at) const;
  void plan_messages();
  void gather(const PerColour<ConstFieldView>& values, std::vector<double>& planes);
  void scatter(const std::vector<double>& planes, const ZebraField& values);
  void load(const LevelOperator& matrix);
  void factor(Plane& plane, const double* row_sum) const;
  void back_substitute(const Plane& plane, double* values) const;
  double& entry(Plane& plane, Index row, Index column) const;

  LevelGrid grid_;
  Index size_;       // of a plane
  Axis inner_;       // the axis whose points are numbered fastest
  Index bandwidth_;  // on either side of the diagonal
  std::vector<Plane> planes_;
  Parcels own_;                     // this rank's block, packed
  Parcels arriving_;                // the blocks of this rank's planes
  std::vector<Index> destination_;  // of each arriving value, in `work_`
  std::vector<double> work_;
};

}  // namespace linewise::detail::multigrid
