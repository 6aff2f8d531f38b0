// Values that know their name in a deck and where they are sampled, so that a bad one can be
// reported with its key and its place.
#pragma once

#include <linewise/operators/sampling/axis_order.hpp>
#include <linewise/operators/sampling/boxes.hpp>
#include <linewise/operators/values.hpp>

#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace linewise::detail {

/// A tensor grid of places: the points of a grid, its cells, or its faces across one axis. Its
/// axes are in the caller's order.
struct Sites {
  AxisOrder order;
  int dimensions = 2;
  PerAxis<std::string> names;
  PerAxis<std::span<const double>> coordinates;
  Indices shape;        ///< of an array on these sites
  Indices period = {};  ///< 0 unless the axis is periodic
  std::string_view entries = "points";
  /// For the sites of a side: the one coordinate that they have along its axis.
  PerAxis<std::optional<double>> plane = {};

  /// The index that `i` stands for: on a periodic axis, -1 is the last.
  Index wrapped(Axis axis, Index i) const {
    return period[axis] == 0 ? i : (i + period[axis]) % period[axis];
  }
  double coordinate(Axis axis, Index i) const {
    return plane[axis] ? *plane[axis] : coordinates[axis][wrapped(axis, i)];
  }
};

/// A list of places that need be no sites.
struct Places {
  PerAxis<std::vector<double>> coordinates;

  void add(const PerAxis<double>& place) {
    for (const Axis axis : all_axes) coordinates[axis].push_back(place[axis]);
  }
  void clear() {
    for (const Axis axis : all_axes) coordinates[axis].clear();
  }
};

/// Axes, boxes and indices are in our order, and the values get them in the caller's.
class Quantity {
 public:
  Quantity() = default;

  /// Throws InputError if `values` is an array that does not have the shape of the sites.
  Quantity(Values values, std::string subject, Sites sites);

  const Values& values() const { return values_; }
  const std::string& subject() const { return subject_; }
  bool is(double constant) const;
  bool varies_along(Axis axis) const;
  bool is_distributed() const;

  /// Fills `out`, with no check and no allocation. Its box may reach one past a periodic end.
  void sample(const PlacedView& out) const;
  Patch sample(const Box& box) const;
  /// For a function alone.
  void sample(const Places& places, std::span<double> out) const;

  /// `value`, which was sampled at `at`, if it is finite.
  double finite(double value, const Indices& at) const {
    if (!std::isfinite(value)) refuse(value, at, "it must be finite");
    return value;
  }

  /// The same key and sites, for values that the caller gives in an array.
  Quantity as_array() const;

  /// Throws InputError: "the value is VALUE at PLACE; RULE".
  [[noreturn]] void refuse(double value, const Indices& at, std::string_view rule) const;

 private:
  void evaluate(const Function& function, const PlacedView& out) const;
  void read(const GridArray& array, const PlacedView& out) const;

  Values values_;
  std::string subject_;
  Sites sites_;
};

/// Whether an array of `shape` has these counts. Trailing counts of 1 do not matter.
bool has_shape(const std::vector<Index>& shape, const std::vector<Index>& counts);

/// "41 x 81"
std::string shape_text(const std::vector<Index>& shape);

std::vector<Index> as_shape(const Indices& counts, int dimensions);

/// For a message about an array with these counts: the grid's `dimensions`, unless it has more.
inline int dimensions_to_show(const Indices& counts, int dimensions) {
  return counts.third != 1 ? 3 : counts.second != 1 && dimensions == 1 ? 2 : dimensions;
}

}  // namespace linewise::detail
