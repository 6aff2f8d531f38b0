// Solver options that are given by name, as text: in a deck, from C or Fortran, or in a
// Teuchos::ParameterList.
#pragma once

#include <linewise/framework/methods/options.hpp>
#include <linewise/linesolvers/support/choices.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace linewise::detail {

enum class OptionKind { word, number, whole_number, flag };

/// What the option of that name takes, for a caller that has its own way to write numbers. None if
/// there is no such option.
std::optional<OptionKind> option_kind(std::string_view name);

/// Sets the member of `options` that is called `name`. Throws InputError for a value that it cannot
/// read, and for an unknown name; that error lists the caller's `other_names` too.
void set_option(SolverOptions& options, std::string_view name, std::string_view text,
                std::vector<std::string> other_names = {});

/// The value of a caller's own option. Throws InputError, as `set_option` does, unless it is a
/// number.
double number_in(std::string_view text, std::string_view name);

/// Throws InputError for a number that its option does not allow.
void require_in_range(const SolverOptions& options);

}  // namespace linewise::detail
