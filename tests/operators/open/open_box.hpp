// Random problems with open sides, which can be posed on a larger part of their infinite grid.
#pragma once

#include <linewise/framework/grid/per_end.hpp>

#include <random>
#include <string>

#include "operators/problems.hpp"

namespace linewise::test {

enum class Wall { open, dirichlet, neumann, periodic };

struct BoxAxis {
  Index cells = 1;
  double spacing = 1;
  double conductivity = 1;
  Layout layout = Layout::cell;
  detail::PerEnd<Wall> walls = {{Wall::neumann, Wall::neumann}};

  /// The length of the control volume of point `i`; 0 for the repeat of a periodic axis.
  double volume(Index i) const;
};

/// The source and the data of the walls are rough within the box, and 0 outside it.
struct OpenBox {
  int dimensions = 2;
  PerAxis<BoxAxis> axes = {};
  double reaction = 0;

  /// Each open side lies `margin` cells further out, and has the condition `far`.
  Problem problem(const PerSide<Index>& margin = {}, const Condition& far = Open{}) const;

  /// Of the solution of that problem, the points of the box and `shift` further along one axis.
  std::vector<double> inner_part(const std::vector<double>& u, const PerSide<Index>& margin,
                                 const Indices& shift = {}) const;

  /// That many cells for each open side, and none for the others.
  PerSide<Index> margins(const std::function<Index()>& cells) const;

  std::string text() const;
};

/// It has an open side.
OpenBox draw_open_box(std::mt19937& random, Index most_cells);

/// Any process grid, cut at random, so that some blocks are empty.
Decomposition draw_blocks(std::mt19937& random, MPI_Comm comm, const Grid& grid);

}  // namespace linewise::test
