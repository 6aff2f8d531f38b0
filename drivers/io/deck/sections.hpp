// The sections of an elliptic deck that have a file of their own.
#pragma once

#include <linewise/drivers/io/deck/value_reader.hpp>

namespace linewise {

/// The grid, and the axes that it was made from. From here on the reader knows the coordinates and
/// the fields.
EllipticDeck read_grid(const Entry& deck, ValueReader& reader);

/// Whether `section` makes each axis periodic; it need not be valid.
PerAxis<bool> find_periodic_axes(const Entry& section, const Grid& grid);

Boundary read_boundary(const Entry& section, const Grid& grid, ValueReader& reader);

std::vector<Region> read_regions(const Entry& section, ValueReader& reader);

/// The axes of `effective`. Refuses all that such a deck cannot have.
std::vector<Axis> read_effective(const Entry& deck, const Problem& problem);

}  // namespace linewise
