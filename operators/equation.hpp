// Equations by name. Each is a case of  -div(k grad u) + v . grad u + c u = f.
#pragma once

#include <linewise/linesolvers/registry.hpp>
#include <linewise/operators/values.hpp>

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace linewise {

/// One value for all axes, or one for each. An array holds one value a cell in either layout.
using Conductivity = std::variant<Values, PerAxis<Values>>;

/// How the velocity acts. The two agree where div v = 0.
enum class Form {
  advective,    ///< v . grad u
  conservative  ///< div(v u); a Flux is then the whole of what flows in, k du/dn - (v . n) u
};

/// An equation as its user states it. What the operator does not take must stay empty.
struct Equation {
  std::string operator_name = "poisson";
  Values source = {};
  std::optional<Conductivity> conductivity = {};
  std::optional<Values> reaction = {};
  std::optional<PerAxis<Values>> velocity = {};
  std::map<std::string, Values> parameters = {};  ///< for an operator of your own
  Form form = Form::advective;
};

/// k, v and c.
struct Coefficients {
  Conductivity conductivity = Values(1.0);
  PerAxis<Values> velocity = {};
  Values reaction = {};
};

/// A row of the table of operators.
struct OperatorEntry {
  std::string name;
  std::string description;
  /// What it takes beside the source: "conductivity", "reaction", "velocity", or its parameters.
  std::vector<std::string> takes;
  /// Gets an equation that has each of those parameters.
  std::function<Coefficients(const Equation&)> create;
  /// For the parameters that an equation may leave out. To leave out another is an InputError.
  std::map<std::string, Values> defaults = {};
};

using OperatorRegistry = Registry<OperatorEntry>;

/// poisson, helmholtz, diffusion and convection-diffusion.
OperatorRegistry builtin_operators();

}  // namespace linewise
