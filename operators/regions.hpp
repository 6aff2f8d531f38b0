// Bodies inside the box: obstacles, and conductors that are held at a value.
#pragma once

#include <linewise/operators/boundary.hpp>

#include <string>
#include <variant>

namespace linewise {

/// No equation holds here, and nothing flows in.
struct Inactive {};

/// A part of the grid. Where two overlap, the later one wins.
struct Region {
  std::string name;  ///< errors name "regions.NAME"
  /// Not 0 inside. A function has a true surface, on which a Dirichlet value holds to second order.
  /// An array has one value a cell, and its surface is their faces; a distributed one needs no
  /// layer around the rank's block.
  Values where;
  std::variant<Inactive, Dirichlet> condition;
};

}  // namespace linewise
