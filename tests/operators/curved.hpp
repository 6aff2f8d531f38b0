// Manufactured problems on spheres, discs and grids of one axis. They are stated, and their sources
// are found, in Cartesian coordinates, so they share no scale factor with the library.
#pragma once

#include <ostream>

#include "operators/problems.hpp"

namespace linewise::test {

enum class Wall { dirichlet, neumann, robin };
enum class Medium { constant, variable, moving, conserving };

struct CurvedCase {
  Geometry geometry = Geometry::spherical;
  int dimensions = 3;
  /// Whether the grid has its centre and its poles, and goes all the way round.
  bool is_whole = true;
  Layout layout = Layout::vertex;
  Wall wall = Wall::dirichlet;
  Medium medium = Medium::constant;
  bool is_stretched = false;

  bool moves() const { return medium == Medium::moving || medium == Medium::conserving; }
  bool reacts() const { return medium == Medium::variable || medium == Medium::conserving; }

  Problem problem(Index cells) const;
  Values solution() const;
};

std::ostream& operator<<(std::ostream& out, const CurvedCase& c);

}  // namespace linewise::test
