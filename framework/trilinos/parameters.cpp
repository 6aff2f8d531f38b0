#include <linewise/framework/methods/option_text.hpp>
#include <linewise/framework/trilinos/parameter_text.hpp>

#include <Teuchos_Array.hpp>
#include <fmt/format.h>

#include <algorithm>

namespace linewise {
namespace {

std::string text_of(const Teuchos::ParameterEntry& entry) {
  if (entry.isList()) return "a sublist";
  if (entry.isType<bool>()) return Teuchos::getValue<bool>(entry) ? "true" : "false";
  if (entry.isType<double>()) return fmt::format("{}", Teuchos::getValue<double>(entry));
  return Teuchos::toString(entry.getAny());
}

ProcessShape process_shape(const Teuchos::ParameterEntry& entry, int dimensions) {
  using Counts = Teuchos::Array<int>;
  if (!entry.isType<Counts>() || Teuchos::getValue<Counts>(entry).size() != dimensions) {
    throw InputError("solver.process_grid",
                     fmt::format("it is {}; it must be a Teuchos::Array<int> of {} counts of ranks",
                                 text_of(entry), dimensions));
  }
  const Counts& counts = Teuchos::getValue<Counts>(entry);
  return {counts[0], counts[1], dimensions == 3 ? counts[2] : 1};
}

}  // namespace

SolverOptions solver_options(const Teuchos::ParameterList& parameters) {
  SolverOptions options;
  for (auto item = parameters.begin(); item != parameters.end(); ++item) {
    detail::set_option(options, parameters.name(item), text_of(parameters.entry(item)));
  }
  return options;
}

detail::CycleParameters detail::cycle_parameters(const Teuchos::ParameterList& parameters,
                                                 int dimensions) {
  const std::vector<std::string> keys{"line_solver", "exchange",   "cycle",       "sweeps",
                                      "smoother",    "coarsening", "process_grid"};
  CycleParameters result{.options = {.method = "multigrid", .krylov = Krylov::none}};
  for (auto item = parameters.begin(); item != parameters.end(); ++item) {
    const std::string& key = parameters.name(item);
    if (std::ranges::find(keys, key) == keys.end()) {
      throw InputError("solver", unknown_name_message("preconditioner option", key, keys));
    }
    if (key == "process_grid") {
      result.process_grid = process_shape(parameters.entry(item), dimensions);
    } else {
      set_option(result.options, key, text_of(parameters.entry(item)));
    }
  }
  return result;
}

}  // namespace linewise
