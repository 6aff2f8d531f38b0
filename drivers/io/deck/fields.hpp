// The arrays that a deck names under `fields`, and the values that formulas make of them.
#pragma once

#include <linewise/drivers/io/formula/formula.hpp>
#include <linewise/operators/grid.hpp>

#include <memory>
#include <vector>

namespace linewise {

/// Where the value of a formula with fields is wanted. A field has one value a cell.
enum class Wanted {
  on_cells,   ///< at their centres
  on_points,  ///< a vertex gets the mean over the cells around it
  // If the formula has coordinates, these two are functions that look up the cell of each place.
  on_surface,  ///< or else on the points
  as_shape     ///< or else on the cells
};

/// Copies are cheap.
class Fields {
 public:
  Fields() = default;
  /// Each array has the shape of the grid's cells.
  Fields(const std::vector<GridArray>& arrays, const Grid& grid, const PerAxis<bool>& periodic);

  Values values_of(const FieldFormula& formula, Wanted wanted) const;

 private:
  class Sampler;
  struct OnMesh;
  std::shared_ptr<const OnMesh> fields_;
};

}  // namespace linewise
