// A solution as the writers of files and pictures take it.
#pragma once

#include <linewise/framework/grid/field_view.hpp>
#include <linewise/operators/grid.hpp>
#include <linewise/operators/values.hpp>

#include <mpi.h>

#include <optional>
#include <variant>
#include <vector>

namespace linewise {

/// The size of a tridiagonal result, which is the array [rows, systems].
struct SeriesShape {
  Index rows = 0;
  Index systems = 1;
  /// Then a third axis has the real and the imaginary part, and only a .npy file can be written.
  bool is_complex = false;
};

/// The blocks of the ranks tile the array; any of them may be empty.
struct DistributedSolution {
  MPI_Comm comm;
  std::variant<Grid, SeriesShape> domain;
  Box block;              ///< this rank's entries; `count.third` is 1 but for 3D and complex ones
  ConstFieldView values;  ///< of the counts of `block`, with any strides
  /// At the points: none, one for all axes, or one for each. VTK files carry it, unless it is
  /// distributed.
  std::vector<GridArray> conductivity = {};
  /// At the points: a number for each region, which pictures outline. A rank reads its own block.
  std::optional<GridArray> regions = {};

  /// The grid, or null for a tridiagonal result.
  const Grid* grid() const { return std::get_if<Grid>(&domain); }

  int dimensions() const { return grid() != nullptr ? grid()->dimensions() : 2; }

  bool is_complex() const { return grid() == nullptr && std::get<SeriesShape>(domain).is_complex; }

  Indices shape() const {
    if (grid() != nullptr) return grid()->points();
    const SeriesShape& series = std::get<SeriesShape>(domain);
    return {series.rows, series.systems, series.is_complex ? 2 : 1};
  }
};

}  // namespace linewise
