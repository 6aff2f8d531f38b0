// What the links of an operator say of the medium behind it.
#pragma once

#include <linewise/framework/discrete/rows.hpp>

#include <array>

namespace linewise::detail {

/// Whether row `i` of the run has a reaction, or a link to a side or to another point. The links
/// along a periodic axis of one point lead back to it.
inline bool has_equation(const StencilRun& rows, const Lattice& lattice, Index i) {
  bool found = rows.row_sum[i] != 0;
  for (const Axis axis : all_axes) {
    if (rows.lower[axis] == nullptr || (lattice.periodic[axis] && lattice.count[axis] == 1))
      continue;
    found = found || rows.lower[axis][i] != 0 || rows.upper[axis][i] != 0;
  }
  return found;
}

/// The diagonal entry of row `i` of the run.
inline double diagonal_of(const StencilRun& rows, Index i) {
  double diagonal = rows.row_sum[i];
  for (const Axis axis : all_axes) {
    if (rows.lower[axis] != nullptr) diagonal -= rows.lower[axis][i] + rows.upper[axis][i];
  }
  return diagonal;
}

/// The diagonal of the operator, on a packed block.
void find_diagonal(const DiscreteOperator& matrix, FieldView diagonal);

/// Of the conductances that are not 0.
struct LinkRange {
  double weakest = 0;
  double strongest = 0;
  double least_reaction = 0;  ///< infinite if there is none
};

/// Collective. Those to the sides are included.
LinkRange range_of_links(const DiscreteOperator& matrix);

/// What a sample of the runs of an operator tells of all.
class Census {
 public:
  /// Adds run (j, k) of `rows`, which are those of a `block` of the lattice.
  void add(const Rows& rows, const Lattice& lattice, const Box& block, Index j, Index k);

  /// Collective. Takes in the runs of the other ranks.
  void combine(MPI_Comm comm);

  /// The share of the points that have an equation.
  double active_share() const { return inactive_ == 0 ? 1 : 1 - inactive_ / points_; }

  /// Whether the medium is mixed at the scale of its cells: whether many points are corners, where
  /// the links jump by a large factor more than they do on the next line. Layers, stretching and
  /// smooth coefficients have none, and a few large bodies few.
  bool is_mixed() const;

 private:
  double points_ = 0;
  double inactive_ = 0;
  std::array<double, 2> corners_{};  // by two grades of sharpness
};

/// Collective. That of a few hundred runs, which are the same on any process grid.
Census take_census(const DiscreteOperator& matrix);

}  // namespace linewise::detail
