// A box of unknowns in a uniform lattice that goes on for ever beyond some of its sides.
#pragma once

#include <linewise/framework/grid/per_end.hpp>
#include <linewise/framework/transforms/uniform_axis.hpp>

namespace linewise::detail {

struct OpenLatticeAxis {
  /// The axis of the box, which has no reaction. An open end is closed there by an odd mirror: its
  /// side value is u midway to the next point of the lattice (cell), or at that point (vertex).
  UniformAxis box = {.count = 1};
  PerEnd<bool> is_open = {};

  bool has_open_end() const { return is_open[End::min] || is_open[End::max]; }
  const Mirror& mirror(End end) const { return end == End::min ? box.min : box.max; }

  /// The share of the outermost unknown in the side value of an open end.
  double inner_share() const {
    return mirror(is_open[End::max] ? End::max : End::min).centring == Centring::cell ? 0.5 : 0;
  }

  /// k / h^2
  double rate() const { return box.conductance / box.mass; }

  /// Whether it has a Dirichlet wall.
  bool is_grounded() const {
    const auto holds = [&](End end) { return !is_open[end] && mirror(end).parity == Parity::odd; };
    return !box.periodic && (holds(End::min) || holds(End::max));
  }
};

/// An axis that the grid does not have keeps its defaults.
struct OpenLattice {
  PerAxis<OpenLatticeAxis> axes = {};
  double reaction = 0;  ///< not negative
};

}  // namespace linewise::detail
