// Which points and cells lie in which body. Nothing here communicates.
#pragma once

#include <linewise/operators/scheme/scheme.hpp>

#include <span>

namespace linewise::detail {

/// Gives each body's label to its places in `box`: in `cells` if it is of cells, or else in
/// `points`. Adds their number to its entry of `found`.
void mark_bodies(const Scheme& scheme, const Box& box, const Box& box_of_cells, Labels& points,
                 Labels& cells, std::span<Index> found);

/// A vertex belongs to a body with a value if any cell around it does, and is inactive if all are.
void mark_corners_of_cells(const Scheme& scheme, const Labels& cells, const Box& box,
                           Labels& points);

/// Clears the labels of the bodies that have a value.
void keep_inactive(const Scheme& scheme, Labels& cells);

/// A map with no links, for the points of `box` and one layer around them. It needs no other rank,
/// unless a `where` is distributed, and takes no point onto a surface that is very near.
BodyMap sketch_bodies(const Scheme& scheme, const Box& box);

/// For each point of `box`: 0 if it lies in no region, or else 1 more than the place of its region
/// in the problem's list.
void region_numbers(const Problem& problem, const Box& box, FieldView numbers);

}  // namespace linewise::detail
