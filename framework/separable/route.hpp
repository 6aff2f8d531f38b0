// The cheapest way from a rank's block to lines of harmonics, on a given or a free process grid.
//
// Lines are solved where they lie, but a transform needs its axis whole. Where the process grid
// splits such an axis, the ranks along it transpose: they gather that axis, and split in its place
// either the harmonics of an earlier transform, or the lines.
#pragma once

#include <linewise/framework/methods/method.hpp>

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace linewise::detail {

/// The numbers in a cache line. A shorter run is a waste of memory's time, and of vectors.
inline constexpr Index shortest_run = 8;

/// The ranks, and the order in which they are numbered. Those with near numbers share a node.
struct RankLayout : RankRequest {
  std::array<Axis, 3> fastest_first = all_axes;

  RankLayout(const RankRequest& request) : RankRequest(request) {}
  /// Collective; belongs in the work of `in_step`. Irregular coordinates count as the default ones.
  explicit RankLayout(const ProcessGrid& grid);
};

/// What a method does along each axis. It transforms along those that are not named here.
struct AxisRoles {
  Axis line_axis = Axis::first;
  std::optional<Axis> whole_axis = {};  ///< one that it needs whole, and does not transform
  /// For each unknown: the work along each axis, where a fast transform there and back takes 1.
  PerAxis<double> work = {};
};

/// One axis is made whole, if it is not, and then transformed, unless it is the `whole_axis`.
struct Stage {
  Axis axis = Axis::first;
  std::optional<Axis> scattered = {};  ///< the axis that a transpose splits in its place
};

struct Route {
  ProcessShape shape = {1, 1, 1};
  Axis line_axis = Axis::first;
  std::vector<Stage> stages = {};  ///< at least one
  Counts busiest = {};             ///< the largest box of harmonics, if the blocks are even
  double cost = 0;                 ///< the work of the busiest rank
  PerAxis<int> strides = {};  ///< from the number of a rank to that of the next along each axis

  int transposes() const;

  /// Whether a plane is transformed along its second axis and then along its first. If that leaves
  /// the harmonics with the second axis fastest, only one of the four moves through a panel must
  /// turn its lines.
  bool turns_once() const;

  /// What the transposes keep, in bytes for each unknown.
  double bytes_per_unknown(const Lattice& lattice) const;

  /// Empty, or a clause that follows others: ", a transpose among the ranks along y".
  std::string remark(const PerAxis<std::string>& axis_names) const;
};

/// Needs no communication.
Route cheapest_route(const Lattice& lattice, const RankLayout& ranks, const AxisRoles& roles);

}  // namespace linewise::detail
