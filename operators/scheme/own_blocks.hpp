// Coefficients that a rank gives for its own block alone. The scheme needs a layer around that, so
// they are copied, and the ranks exchange the layers.
#pragma once

#include <linewise/operators/scheme/rim.hpp>

#include <map>
#include <string>

namespace linewise::detail {

/// Where a coefficient's values lie.
enum class Sited { on_points, on_cells, on_faces };

class OwnBlocks {
 public:
  /// Collective; belongs in the work of `in_step`. Both must outlive it.
  OwnBlocks(const Mesh& mesh, const LocalDomain& domain);

  /// An array that will read what `fill` copies for `name`, while this object lives. Throws
  /// InputError, on this rank alone, unless `values` is its block, in the caller's order.
  /// Faces lie across the caller's `axis`.
  GridArray array_for(const std::string& name, Sited sited, Axis axis, ConstFieldView values);

  /// Collective, and allocates nothing. Copies what was given to `array_for` since the last
  /// `forget_views`.
  void fill();
  void forget_views();

 private:
  struct Copy {
    Patch padded;
    std::optional<ConstPlacedView> given = {};
  };

  const Mesh& mesh_;
  const LocalDomain& domain_;
  Rim rim_;  // a cell is kept with the point before it
  std::map<std::string, Copy> copies_;
};

}  // namespace linewise::detail
