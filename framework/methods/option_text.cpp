#include <linewise/framework/methods/option_text.hpp>

#include <fmt/format.h>

#include <charconv>
#include <type_traits>
#include <utility>

namespace linewise::detail {
namespace {

constexpr Choices<Krylov, 5> krylov_names{{{"auto", Krylov::automatic},
                                           {"none", Krylov::none},
                                           {"cg", Krylov::cg},
                                           {"gmres", Krylov::gmres},
                                           {"bicgstab", Krylov::bicgstab}}};

constexpr Choices<Cycle, 2> cycle_names{{{"v", Cycle::v}, {"w", Cycle::w}}};

constexpr Choices<bool, 2> flag_names{{{"true", true}, {"false", false}}};

// The value of one option, which converts itself to the type of its member.
struct OptionText {
  std::string_view name;
  std::string_view text;

  std::string subject() const { return fmt::format("solver.{}", name); }

  template <class Number>
  Number number() const {
    Number value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size()) {
      throw InputError(subject(), fmt::format("the value is '{}'; it must be a {}", text,
                                              std::is_integral_v<Number> ? "whole number such as 2"
                                                                         : "number such as 1e-8"));
    }
    return value;
  }

  void read(std::string& value) const { value = text; }
  void read(bool& value) const { value = choose(flag_names, text, subject(), "value"); }
  void read(int& value) const { value = number<int>(); }
  void read(double& value) const { value = number<double>(); }
  void read(Exchange& value) const { value = choose(exchange_names, text, subject(), name); }
  void read(Krylov& value) const { value = choose(krylov_names, text, subject(), name); }
  void read(Cycle& value) const { value = choose(cycle_names, text, subject(), name); }
};

struct Option {
  OptionKind kind;
  void (*set)(SolverOptions&, const OptionText&);
};

template <auto member>
constexpr Option option() {
  using Type = std::remove_reference_t<decltype(std::declval<SolverOptions&>().*member)>;
  return {std::is_same_v<Type, bool>       ? OptionKind::flag
          : std::is_integral_v<Type>       ? OptionKind::whole_number
          : std::is_floating_point_v<Type> ? OptionKind::number
                                           : OptionKind::word,
          [](SolverOptions& options, const OptionText& value) { value.read(options.*member); }};
}

constexpr Choices<Option, 11> table{{{"method", option<&SolverOptions::method>()},
                                     {"line_solver", option<&SolverOptions::line_solver>()},
                                     {"exchange", option<&SolverOptions::exchange>()},
                                     {"tolerance", option<&SolverOptions::tolerance>()},
                                     {"max_iterations", option<&SolverOptions::max_iterations>()},
                                     {"krylov", option<&SolverOptions::krylov>()},
                                     {"cycle", option<&SolverOptions::cycle>()},
                                     {"sweeps", option<&SolverOptions::sweeps>()},
                                     {"smoother", option<&SolverOptions::smoother>()},
                                     {"coarsening", option<&SolverOptions::coarsening>()},
                                     {"verify", option<&SolverOptions::verify>()}}};

}  // namespace

std::optional<OptionKind> option_kind(std::string_view name) {
  for (const Named<Option>& row : table) {
    if (row.name == name) return row.value.kind;
  }
  return std::nullopt;
}

void set_option(SolverOptions& options, std::string_view name, std::string_view text,
                std::vector<std::string> other_names) {
  for (const Named<Option>& row : table) {
    if (row.name == name) return row.value.set(options, {name, text});
    other_names.emplace_back(row.name);
  }
  throw InputError("solver", unknown_name_message("option", name, other_names));
}

double number_in(std::string_view text, std::string_view name) {
  return OptionText{name, text}.number<double>();
}

void require_in_range(const SolverOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError("solver.tolerance",
                     fmt::format("the tolerance is {:g}; it must lie between 0 and 1, as 1e-8 does",
                                 options.tolerance));
  }
  for (const auto& [subject, count] : {std::pair("solver.max_iterations", options.max_iterations),
                                       std::pair("solver.sweeps", options.sweeps)}) {
    if (count < 1) throw InputError(subject, fmt::format("it is {}; it must be 1 or more", count));
  }
}

}  // namespace linewise::detail
