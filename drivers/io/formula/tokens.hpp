// Reads the words of a formula and checks their order. What muparser would misread in silence, or
// refuse in its own terms, stops here: it sees only what these tokens spell.
#pragma once

#include <linewise/drivers/io/formula/formula.hpp>

#include <string_view>
#include <vector>

namespace linewise {

struct Token {
  enum class Kind { number, variable, field, function, open, close, comma, negation, binary };

  Kind kind = Kind::number;
  std::string_view symbol = {};  ///< as muparser spells it; empty for an operand
  double value = 0;              ///< of a number, which a constant is too
  Axis variable = Axis::first;
  std::size_t field = 0;  ///< its place in the scope
};

/// The tokens of a well-formed formula, in which a run of signs has become one negation or none.
/// Throws InputError with no subject.
std::vector<Token> tokenize(std::string_view text, const Scope& scope);

}  // namespace linewise
