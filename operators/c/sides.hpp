// Boundary conditions as C gives them: sides by name, and values that change between solves.
#pragma once

#include <linewise/linesolvers/c/common.h>
#include <linewise/operators/boundary.hpp>
#include <linewise/operators/grid.hpp>

#include <string_view>
#include <vector>

namespace linewise::detail {

/// The sides that "all", "x" or "x_min" stands for. Throws InputError for any other name.
std::vector<Side> sides_named(std::string_view name, int dimensions, Geometry geometry);

/// The condition of one side, and its values over this rank's block.
class CallerSide {
 public:
  /// The value of `condition` is ignored. `alone` tells whether it was given for this side alone.
  void set_kind(const Condition& condition, bool alone);

  /// Throws InputError if the side is open, and these are any values but the one number 0.
  void require_takes(const double* values, const linewise_shape* shape) const;

  /// Copies one number, if `shape` is null, or else those across `side` of `block`.
  void set_values(const double* values, const linewise_shape* shape, Side side, const Box& block);

  /// The condition, if there is one. Each load reads the values from this object, but for those
  /// of a set-up, while `ready` is false: the block that the values must cover is not yet known.
  std::optional<Condition> condition(const Grid& grid, Side side, const bool& ready) const;

 private:
  bool is_open() const;
  void read(const Box& box, FieldView to) const;

  std::optional<Condition> condition_;
  bool alone_ = false;
  std::optional<double> constant_ = 0;
  Box patch_;  // in the indices of the array of the side
  std::vector<double> values_;
};

}  // namespace linewise::detail
