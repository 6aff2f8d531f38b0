// The links from free unknowns to bodies that have a value (Gibou, Fedkiw, Cheng and Kang, 2002).
//
// If a link meets the surface at the share s of its length, it ends there: its conductance is that
// of the shorter distance, and the value on the surface stands for the neighbour. The operator
// stays symmetric, and u is of second order. Nothing here communicates.
#pragma once

#include <linewise/operators/scheme/scheme.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

/// A point this near to a surface, in shares of a link, is taken to lie on it.
inline constexpr double least_share = 1e-6;

/// Those of a box of unknowns, with their shares, but not yet weighed.
std::vector<CutLink> find_cut_links(const Scheme& scheme, const Labels& points,
                                    const Box& unknowns);

/// Sets the conductances of the links in the scheme's map, if it has one, from its coefficients.
void weigh_cut_links(Scheme& scheme);

/// The coordinates at `share` of the way along a link.
PerAxis<double> place_on(const Mesh& mesh, const CutLink& link, double share);

}  // namespace linewise::detail
