// The stencil of one level: 5 or 9 points in 2D, 7 or 15 in 3D.
#pragma once

#include <linewise/framework/discrete/rows.hpp>
#include <linewise/framework/multigrid/levels/link_kernels.hpp>
#include <linewise/framework/multigrid/levels/products.hpp>

#include <array>
#include <vector>

namespace linewise::detail::multigrid {

/// Which couplings of a row are meant.
enum class StencilPart {
  slab,         ///< those within its own slab, and the diagonal
  other_slabs,  ///< those to the two neighbouring slabs
  all
};

/// The entries of A and of its transpose that join two points.
struct Link {
  ConstFieldView forth;
  ConstFieldView back;

  LinkRun run(Index j, Index k) const { return {&forth(0, j, k), &back(0, j, k)}; }
};

/// The diagonal is never computed for itself: it is the row sum less the couplings, so that a
/// singular operator stays exactly singular on every level. Couplings that would leave the domain
/// are 0. A symmetric operator stores one of each pair. Copies share their numbers.
class LevelOperator {
 public:
  /// Zeros, with couplings at `offsets`, which come in opposite pairs. Fill `stored` and `row_sum`,
  /// then call `share_couplings` and `find_diagonal`.
  LevelOperator(LevelGrid grid, std::vector<Offset> offsets, bool symmetric);

  /// Collective on the grid. A copy of the operator that has these rows.
  static LevelOperator from(const Rows& rows, const LevelGrid& grid, bool symmetric);

  /// Collective on the grid. A copy of `matrix`.
  static LevelOperator from(const DiscreteOperator& matrix, const LevelGrid& grid) {
    return from(rows_of(matrix), grid, matrix.outline().symmetric);
  }

  /// Zeros along the axes, with the row sums of this operator.
  LevelOperator with_axial_couplings() const;

  /// Collective. The transpose of an operator that is not symmetric, and has its diagonal.
  LevelOperator transposed() const;

  /// Collective. Renews the ghosts of the couplings.
  void share_couplings() const;

  void find_diagonal();

  const LevelGrid& grid() const { return grid_; }
  bool symmetric() const { return symmetric_; }
  const std::vector<Offset>& offsets() const { return offsets_; }

  /// Whether all couplings run along the axes: 5 points in 2D, 7 in 3D.
  bool is_axial() const { return std::ssize(offsets_) == 2 * Index{grid_.lattice.dimensions}; }

  /// The offsets of the couplings within a slab.
  std::vector<Offset> slab_offsets() const;

  /// Whether there is a coupling at `offset`. The offset 0 stands for the diagonal.
  bool has(const Offset& offset) const { return stored(offset) || stored(-offset); }

  /// Empty if the coupling is absent, or is stored as its mirror image.
  const ZebraField& stored(const Offset& offset) const { return couplings_[slot(offset)]; }

  /// The couplings at `offset` in the rows that lie at `shift` from the points of a colour. Both
  /// ends of a coupling must be points of the block or ghosts.
  ConstFieldView at(Colour colour, const Offset& offset, const Offset& shift = {}) const;

  /// The same entries, with those of the transpose.
  Link link(Colour colour, const Offset& offset, const Offset& shift = {}) const {
    return {at(colour, offset, shift), at(colour, -offset, shift + offset)};
  }

  const ZebraField& row_sum() const { return row_sum_; }

  /// The row sums of the diagonal block of each slab.
  ZebraField slab_row_sums() const;

  /// The terms of A u in the rows of a colour.
  Products times(const ZebraField& u, Colour colour, StencilPart part) const;

  /// Of a 3D operator, the diagonal blocks of `count` planes of one colour. No coupling is copied.
  LevelOperator planes_of(Colour colour, Index first, Index count) const;

  /// Collective. Of an operator with one slab, which on a periodic axis is its own neighbour, the
  /// same operator with couplings within the slab alone.
  LevelOperator folded() const;

  /// Frees what only the set-up needs: the row sums, and the couplings outside `part`.
  void keep_only(StencilPart part);

 private:
  LevelOperator(LevelGrid grid, bool symmetric) : grid_(std::move(grid)), symmetric_(symmetric) {}

  static std::size_t slot(const Offset& offset) {
    return static_cast<std::size_t>(13 + offset.first + 3 * offset.second + 9 * offset.third);
  }
  bool is_within(const Offset& offset, StencilPart part) const;
  void allocate_couplings(std::vector<Offset> offsets);
  Products couplings(Colour colour, StencilPart part, const Constant& ones) const;
  ZebraField row_sums_without(StencilPart part) const;

  LevelGrid grid_;
  bool symmetric_;
  std::vector<Offset> offsets_;
  std::array<ZebraField, 27> couplings_;
  ZebraField row_sum_;
};

}  // namespace linewise::detail::multigrid
