// A batch of banded or block lines as the solver reads it: arrays of doubles, whatever their
// entries are, cut into panels of lines.
#pragma once

#include <linewise/linesolvers/banded/kernels/kernels.hpp>
#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/row_split.hpp>

#include <array>
#include <span>

namespace linewise::detail {

/// An array of the caller, with an entry or a vector at each place of `view`. Strides count
/// doubles.
template <class Double>
struct EntryArray {
  BasicLineView<Double> view = {};
  Extent outer = {};  ///< the two axes of an entry; a vector has only the inner one
  Extent inner = {};
};

using BandArray = EntryArray<const double>;
using VectorArray = EntryArray<double>;

struct BandBatch {
  Index size = 1;  ///< of an entry
  int parts = 1;
  Index band_count = 3;
  Index lines = 1;
  Index planes = 1;
  bool periodic = false;
  std::array<BandArray, 2 * largest_half_width + 1> bands = {};

  /// Of a batch that has been checked.
  RowKind kind() const { return {static_cast<int>(size), parts, static_cast<int>(band_count / 2)}; }
};

/// Consecutive lines of a batch, numbered line + lines * plane, which fill panels in that order.
/// The spare lanes of the last panel repeat the last line.
struct Panels {
  RowKind kind = {};
  Shape shape = {};  ///< of the whole batch, which has one matrix or one for each line
  Index first_line = 0;
  Index line_count = 0;
  Index lanes = 1;
  bool periodic = false;

  Index count() const { return (line_count + lanes - 1) / lanes; }
  Index line(Index panel, Index lane) const {
    return first_line + std::min(panel * lanes + lane, line_count - 1);
  }

  /// The most right-hand sides of a line: a real matrix takes the two parts of a complex one.
  Index most_rhs() const { return kind.parts == 1 ? 2 : 1; }

  bool share_matrix() const { return shape.matrix_count() == 1; }
  Index matrix_lanes() const { return share_matrix() ? 1 : lanes; }
  Index matrix_panels() const { return share_matrix() ? 1 : count(); }
  Index matrix_panel(Index panel) const { return share_matrix() ? 0 : panel; }
};

/// Rows [begin, end) of this rank.
struct Window {
  Index begin = 0;
  Index end = 0;

  Index rows() const { return end - begin; }
};

/// Collective. Checks the sizes, and that all ranks bring the same batch. Returns all its lines.
Panels agree_on_panels(const BandBatch& batch, const RowSplit& split);

/// Collective. `values` must have the sizes of the batch.
void agree_on_values(const VectorArray& values, const Panels& panels, const RowSplit& split);

/// Copies some rows of the matrices of a panel into the first rows of `to`. What would multiply a
/// value beyond the end of a line that is not periodic becomes zero.
void pack_matrices(const BandBatch& batch, const Panels& panels, Index panel, Window window,
                   const RowSplit& split, const BandPanel& to);

/// Fills `room`, as far as it goes, with the cache lines that `pack_matrices` will read where rows
/// are contiguous. The panel may lie beyond `panels`. Returns the part that is filled.
std::span<const double* const> list_cache_lines(const BandBatch& batch, Panels panels, Index panel,
                                                Window window, std::span<const double*> room);

/// Where some rows of the right-hand sides of a panel lie.
Scattered scattered_values(const VectorArray& values, const Panels& panels, Index panel,
                           Window window);

/// What errors call the matrices: "tridiagonal" or "pentadiagonal".
const char* subject_of(RowKind kind);
/// And one band of them, counted from the lowest.
const char* subject_of(RowKind kind, int band);

}  // namespace linewise::detail
