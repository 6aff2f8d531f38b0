// Formulas as a deck states them, turned into numbers and functions.
#pragma once

#include <linewise/operators/values.hpp>

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace linewise {

inline constexpr std::size_t max_formula_length = 8000;
inline constexpr std::size_t max_formula_depth = 100;

/// The names that a formula may use, beside pi and e.
struct Scope {
  PerAxis<std::string> variables = {};  ///< the arguments of the function; any may be empty
  std::map<std::string, double> constants = {};
  std::vector<std::string> fields = {};  ///< for `compile_field_formula` alone
};

/// A number if the formula has no variable, or else a function that varies with exactly the
/// variables in it. Its values need not be finite, and one thread may call it at a time, best with
/// the first argument fastest. Throws InputError with no subject.
Values compile_formula(std::string_view text, const Scope& scope);

struct FieldFormula {
  std::vector<std::size_t> fields;  ///< those that it has, by their places in the scope
  bool has_variables = false;
  /// Of the variables, and of a value for each of `fields`.
  std::function<double(const PerAxis<double>&, std::span<const double>)> evaluate;
};

/// The same for a formula that has a field; nothing for any other.
std::optional<FieldFormula> compile_field_formula(std::string_view text, const Scope& scope);

/// Throws InputError, with no subject, unless a constant or a field can have this name.
void require_constant_name(std::string_view name);

}  // namespace linewise
