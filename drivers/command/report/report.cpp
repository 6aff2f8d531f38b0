#include <linewise/drivers/command/report/report.hpp>
#include <linewise/drivers/version.hpp>
#include <linewise/linesolvers/simd.hpp>

#include <nlohmann/json.hpp>

namespace linewise {
namespace {

using Json = nlohmann::ordered_json;

Json to_json(const Seconds& seconds) {
  return {{"assemble", seconds.assemble}, {"first_setup", seconds.first_setup},
          {"setup", seconds.setup},       {"solve", seconds.solve},
          {"verify", seconds.verify},     {"output", seconds.output},
          {"total", seconds.total}};
}

Json to_json(const EffectiveAxis& along) {
  const detail::EffectiveProperties& found = along.properties;
  return {{"conductivity", found.conductivity},
          {"tortuosity", found.has_path() ? Json(found.tortuosity()) : Json()},
          {"volume_fraction", found.volume_fraction},
          {"connected_fraction", found.connected_fraction},
          {"iterations", along.iterations},
          {"error_estimate", found.error_estimate}};
}

Json to_json(const Deck& deck, const Outcome& outcome) {
  const Forecast& plan = outcome.plan;
  const Result& result = outcome.result;
  Json json{{"version", version()},
            {"title", deck.title},
            {"ranks", plan.ranks},
            {"process_grid", plan.ranks_per_axis()},
            {"unknowns", plan.unknowns},
            {"simd", simd_target()},
            {"method", plan.method},
            {"line_solver", plan.line_solver},
            {"converged", result.converged()},
            {"status", to_string(result.status)},
            {"iterations", result.iterations},
            {"refinements", result.refinements},
            {"residual_history", result.residual_history},
            {"relative_residual", result.relative_residual},
            {"backward_error", result.backward_error},
            {"error_estimate", result.error_estimate},
            {"source_shift", result.source_shift}};
  if (!plan.smoother.empty()) json["smoother"] = plan.smoother;
  if (!plan.coarsening.empty()) json["coarsening"] = plan.coarsening;
  if (!result.harmonic_iterations.empty()) json["harmonic_iterations"] = result.harmonic_iterations;
  if (outcome.error) {
    json["max_error"] = outcome.error->max;
    json["l2_error"] = outcome.error->l2;
  }
  if (!outcome.lines) {
    json["inactive_points"] = result.inactive_points;
    json["floating_parts"] = result.floating_parts;
  }
  for (const NamedFlux& flux : outcome.boundary_flux) {
    json["boundary_flux"][flux.name] = flux.value;
    json["flux_error_estimate"][flux.name] = flux.error;
  }
  for (const NamedFlux& flux : outcome.region_flux) {
    json["region_flux"][flux.name] = flux.value;
    json["flux_error_estimate"][flux.name] = flux.error;
  }
  for (const EffectiveAxis& along : outcome.effective)
    json["effective"][along.axis] = to_json(along);
  if (!result.fallback.empty()) json["fallback"] = result.fallback;
  if (!result.warning.empty()) json["warning"] = result.warning;
  if (!result.advice.empty()) json["advice"] = result.advice;
  if (outcome.lines) {
    json["dominant"] = outcome.lines->dominant;
    json["growth_bound"] = outcome.lines->growth_bound;
    json["pivoted"] = outcome.lines->pivoted;
  }
  json["seconds"] = to_json(outcome.seconds);
  json["peak_memory_mb"] = outcome.peak_bytes / 1e6;
  return json;
}

// A title that comes from a file's name need not be UTF-8.
std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string report(const Deck& deck, const Outcome& outcome) {
  return to_text(to_json(deck, outcome));
}

std::string report(const Deck& deck, const std::vector<Level>& levels) {
  Json json = to_json(deck, levels.back().outcome);
  json["observed_order"] = levels.back().order.max;
  for (const Level& level : levels) {
    json["levels"].push_back({{"cells", level.cells},
                              {"unknowns", level.outcome.plan.unknowns},
                              {"iterations", level.outcome.result.iterations},
                              {"max_error", level.error.max},
                              {"l2_error", level.error.l2},
                              {"order", level.order.max},
                              {"l2_order", level.order.l2}});
  }
  return to_text(json);
}

}  // namespace linewise
