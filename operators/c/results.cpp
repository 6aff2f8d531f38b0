// The functions of poisson.h that tell of the last set-up or solve.
#include <linewise/linesolvers/support/choices.hpp>
#include <linewise/operators/c/handle.hpp>

using namespace linewise;
using namespace linewise::detail;

namespace {

const Result& result_of(const linewise_poisson& poisson) {
  if (poisson.result == nullptr) throw InputError("poisson", "there is no result yet; solve first");
  return *poisson.result;
}

}  // namespace

int linewise_poisson_get_block(const linewise_poisson* poisson, int64_t* begin, int64_t* count) {
  return with_poisson(poisson, [&](const linewise_poisson& self) {
    require_set_up(self);
    const Box& block = self.solver->block();
    for (int axis = 0; axis < self.dimensions; ++axis) {
      required(begin, "begin")[axis] = block.begin[all_axes[axis]];
      required(count, "count")[axis] = block.count[all_axes[axis]];
    }
  });
}

int linewise_poisson_get_number(const linewise_poisson* poisson, const char* name, double* value) {
  return with_poisson(poisson, [&](const linewise_poisson& self) {
    const Result* const result = &result_of(self);
    const Choices<double, 7> numbers{
        {{"iterations", static_cast<double>(result->iterations)},
         {"relative_residual", result->relative_residual},
         {"backward_error", result->backward_error},
         {"error_estimate", result->error_estimate},
         {"source_shift", result->source_shift},
         {"inactive_points", static_cast<double>(result->inactive_points)},
         {"floating_parts", static_cast<double>(result->floating_parts)}}};
    *required(value, "value") = choose(numbers, required(name, "name"), "name", "number");
  });
}

int linewise_poisson_get_boundary_flux(const linewise_poisson* poisson, const char* sides,
                                       double* flux, double* error_estimate) {
  return with_poisson(poisson, [&](const linewise_poisson& self) {
    const Result& result = result_of(self);
    const PerSide<double> fluxes = self.solver->boundary_flux();
    const std::vector<Side> named = sides_of(self, sides);
    *required(flux, "flux") = *required(error_estimate, "error_estimate") = 0;
    for (const Side side : named) {
      *flux += fluxes[side];
      *error_estimate += result.flux_error_estimate[side];
    }
  });
}

int linewise_poisson_get_fixed_flux(const linewise_poisson* poisson, double* flux,
                                    double* error_estimate) {
  return with_poisson(poisson, [&](const linewise_poisson& self) {
    const Result& result = result_of(self);
    // The fixed points are the last region, and nothing flows from the other.
    const std::vector<double> fluxes = self.solver->region_flux();
    *required(flux, "flux") = fluxes.empty() ? 0 : fluxes.back();
    *required(error_estimate, "error_estimate") =
        fluxes.empty() ? 0 : result.region_flux_error_estimate.back();
  });
}

int linewise_poisson_get_text(const linewise_poisson* poisson, const char* name,
                              const char** value) {
  return with_poisson(poisson, [&](const linewise_poisson& self) {
    require_set_up(self);
    const MethodChoice& choice = self.solver->linear_solver().choice();
    const Result* const result = self.result;
    const auto told = [result](const std::string& text) -> const char* {
      return result != nullptr ? text.c_str() : "";
    };
    const Choices<const char*, 6> texts{
        {{"method", choice.method.c_str()},
         {"line_solver", choice.line_solver.c_str()},
         {"status", told(self.status)},
         {"warning", told(self.warning)},
         {"advice", told(self.advice)},
         {"fallback", result != nullptr ? result->fallback.c_str() : ""}}};
    *required(value, "value") = choose(texts, required(name, "name"), "name", "text");
  });
}
