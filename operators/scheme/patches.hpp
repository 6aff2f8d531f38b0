// A side with several conditions, as one whose a, b and value change from point to point.
#pragma once

#include <linewise/operators/scheme/side_conditions.hpp>

#include <vector>

namespace linewise::detail {

struct SidePiece {
  Quantity where;
  SideCondition condition;
};

/// At each point the first piece that applies holds, and the last applies everywhere. What all
/// pieces have in common stays a number, so patches that differ in value alone keep an operator
/// separable.
SideCondition join_pieces(const std::vector<SidePiece>& pieces, const std::string& subject,
                          const Sites& sites);

}  // namespace linewise::detail
