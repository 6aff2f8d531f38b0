#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/framework/methods/fallback.hpp>
#include <linewise/framework/methods/linear_solver.hpp>
#include <linewise/framework/methods/media.hpp>
#include <linewise/framework/methods/option_text.hpp>
#include <linewise/linesolvers/support/automatic.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise {
namespace {

constexpr std::string_view automatic = "auto";

struct Request {
  const OperatorOutline& outline;
  RankRequest ranks;
  const SolverOptions& options;
  const SolverTables& tables;
  bool toeplitz_only = false;
};

void require_sensible(const Request& request) {
  detail::require_in_range(request.options);
  if (request.ranks.ranks < 1) throw InputError("", "the number of ranks must be 1 or more");
  if (!request.ranks.shape) return;
  detail::require_process_shape(*request.ranks.shape, request.ranks.ranks);
  if (request.outline.lattice.dimensions == 2 && request.ranks.shape->third != 1) {
    throw InputError("solver.process_grid", "a 2D grid has no third axis to split; give [px, py]");
  }
}

template <class Entry>
const Entry* named_or_automatic(const Registry<Entry>& table, const std::string& name) {
  return name == automatic ? nullptr : &table.at(name);
}

// A method's plan, unless the method or the line solver has to refuse.
std::variant<MethodPlan, Refusal> attempt(const MethodEntry& method, const Request& request) {
  std::variant<MethodPlan, Refusal> answer =
      method.plan(request.outline, request.ranks, request.options);
  const MethodPlan* const plan = std::get_if<MethodPlan>(&answer);
  if (plan != nullptr && request.toeplitz_only && plan->lines == LineStructure::general) {
    return Refusal{fmt::format("{} takes only Toeplitz lines, and {}", request.options.line_solver,
                               plan->why_not_toeplitz)};
  }
  return answer;
}

bool serves(const MethodEntry& method, const Request& request) {
  return std::holds_alternative<MethodPlan>(attempt(method, request));
}

// Blames the one choice whose change would help, and names what would serve.
[[noreturn]] void refuse(const MethodEntry& method, const Refusal& refusal,
                         const Request& request) {
  const std::string reason = fmt::format("{} cannot run: {}", method.name, refusal.reason);
  const std::vector<MethodEntry>& methods = request.tables.methods.entries();
  const auto other = std::ranges::find_if(
      methods, [&](const MethodEntry& candidate) { return serves(candidate, request); });
  const std::string other_method = other == methods.end() ? "" : "`method: " + other->name + "`";

  Request relaxed = request;
  relaxed.toeplitz_only = false;
  if (serves(method, relaxed)) {
    throw InputError("solver.line_solver", reason + "; use dichotomy-general");
  }
  relaxed.ranks.shape.reset();
  if (serves(method, relaxed)) {
    throw InputError("solver.process_grid",
                     reason + "; use `process_grid: auto`" +
                         (other_method.empty() ? "" : ", or " + other_method));
  }
  throw InputError("solver.method", reason + (other_method.empty() ? "" : "; use " + other_method));
}

// Full coarsening may yet take lines, or pass the operator on, once it has seen the coefficients.
// Most harmonics need few levels of semicoarsening, and they all share its vectors.
void choose_parts(const Request& request, MethodChoice& choice) {
  const SolverOptions& options = request.options;
  if (options.coarsening == detail::aggregation_name) {
    detail::require_fit_for_aggregation(request.outline, options);
    choice.coarsening = options.coarsening;
    choice.smoother = detail::point_smoother;
    return;
  }
  const bool is_open = options.smoother == automatic && options.line_solver == automatic;
  const bool has_harmonics = choice.method != "multigrid" && options.coarsening == automatic;
  choice.coarsening = has_harmonics ? std::string(detail::slab_coarsening)
                                    : detail::first_coarsening(request.outline, options);
  choice.smoother = options.smoother;
  if (options.smoother == automatic) {
    const bool by_points = is_open && choice.coarsening == detail::full_coarsening;
    choice.smoother = by_points ? detail::point_smoother : detail::slab_smoother;
  }
}

MethodChoice accept(const MethodEntry& method, const MethodPlan& plan, const Request& request) {
  std::string line_solver = request.options.line_solver;
  if (line_solver == automatic) {
    line_solver = detail::automatic_line_solver(plan.lines == LineStructure::toeplitz);
  }
  MethodChoice choice{.method = method.name, .line_solver = line_solver, .why = {}, .plan = plan};
  if (detail::has_cycles({.method = method.name})) {
    choose_parts(request, choice);
  }
  return choice;
}

MethodChoice first_that_serves(const Request& request) {
  const std::vector<MethodEntry>& methods = request.tables.methods.entries();
  std::string why = "the fastest method";
  for (const MethodEntry& method : methods) {
    const std::variant<MethodPlan, Refusal> answer = attempt(method, request);
    if (const MethodPlan* const plan = std::get_if<MethodPlan>(&answer)) {
      MethodChoice choice = accept(method, *plan, request);
      choice.why = why;
      return choice;
    }
    const Refusal& refusal = std::get<Refusal>(answer);
    if (&method == &methods.back()) refuse(method, refusal, request);
    if (&method == &methods.front()) {
      why = fmt::format("the fastest that applies; {} does not: {}", method.name, refusal.reason);
    }
  }
  throw InputError("solver.method", "the table of methods is empty");
}

}  // namespace

MethodChoice choose_method(const OperatorOutline& outline, const RankRequest& ranks,
                           const SolverOptions& options, const SolverTables& tables) {
  const MethodEntry* const method = named_or_automatic(tables.methods, options.method);
  const LineSolverEntry* const lines = named_or_automatic(tables.line_solvers, options.line_solver);
  // A wrong name is refused even where the method would not use it.
  named_or_automatic(tables.smoothers, options.smoother);
  named_or_automatic(tables.coarsenings, options.coarsening);
  const Request request{outline, ranks, options, tables, lines != nullptr && lines->toeplitz_only};
  require_sensible(request);
  if (method == nullptr) return first_that_serves(request);

  const std::variant<MethodPlan, Refusal> answer = attempt(*method, request);
  if (const Refusal* const refusal = std::get_if<Refusal>(&answer)) {
    refuse(*method, *refusal, request);
  }
  return accept(*method, std::get<MethodPlan>(answer), request);
}

}  // namespace linewise
