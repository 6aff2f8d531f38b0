// A body is a set of points that have no equation: a region, or the Dirichlet patches of a side in
// the vertex layout. It keeps its place among the unknowns, as rows of zeros. The links that lead
// into it are cut, and if it has a value they end on its surface.
#pragma once

#include <linewise/operators/regions.hpp>
#include <linewise/operators/sampling/labels.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <optional>
#include <span>
#include <vector>

namespace linewise::detail {

struct Body {
  Quantity where;
  bool is_of_cells = false;            ///< `where` is on the cells, and those are not the points
  std::optional<Quantity> value = {};  ///< none if it is inactive
  std::optional<Side> side = {};       ///< of patches, whose value is yet to be divided by its a

  /// Whether its surface may pass anywhere between the points.
  bool is_curved() const { return where.values().function() != nullptr && !side; }
};

/// Those of the sides, and then the regions, so that the later of two wins. The label of a body is
/// 1 more than its place here.
std::vector<Body> bodies_of(const std::vector<Region>& regions, const Mesh& mesh,
                            const PerSide<SideCondition>& sides);

/// A link from a free unknown to a body that has a value.
struct CutLink {
  Indices at;  ///< the unknown
  Side toward;
  Label body = 0;
  double share = 1;    ///< of the link's length, from the unknown to the surface
  double link = 0;     ///< the row of the unknown has the term link (u - value)
  double weight = 0;   ///< and the flux from the body is weight (value - u), or in the
                       ///< conservative form link value - weight u
  double row_sum = 0;  ///< of the unknown, without any cut link

  Indices beyond() const { return moved(at, toward.axis, toward.end == End::min ? -1 : 1); }
};

/// Where the bodies lie on one rank.
struct BodyMap {
  Labels points;        ///< the rank's own and one layer around them; 0 where a point is free
  Labels closed_cells;  ///< likewise, the inactive bodies of cells; empty if there are none
  std::vector<CutLink> links = {};  ///< of the rank's unknowns, in their order
  /// Over all ranks: the inactive points that are no unknowns, less the unknowns that have a value.
  Index inactive_beyond_empty_rows = 0;

  /// Adds this term of each link of the unknowns in `box` to the sum of its row.
  void add_links(const Box& box, const PlacedView& row_sums, double CutLink::*term) const;

  /// Whether the face between `at` and the point before it touches a body.
  bool cuts(Axis axis, const Indices& at) const {
    return points[at] != 0 || points[moved(at, axis, -1)] != 0;
  }

  /// Makes 0 the couplings of such faces, among those from `start` on along the first axis.
  void cut(Axis axis, const Indices& start, std::span<double> couplings) const {
    const Label* const forth = &points.view()[start];
    const Label* const back = &points.view()[moved(start, axis, -1)];
    for (std::size_t i = 0; i < couplings.size(); ++i) {
      couplings[i] = (forth[i] | back[i]) != 0 ? 0 : couplings[i];
    }
  }
};

}  // namespace linewise::detail
