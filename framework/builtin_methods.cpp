// The table of methods.
#include <linewise/framework/methods/builtin.hpp>

#include <utility>

namespace linewise {
namespace {

// For a method that relies on dominant rows.
MethodEntry without_transport(MethodEntry entry) {
  entry.plan = [plan = std::move(entry.plan)](
                   const OperatorOutline& outline, const RankRequest& ranks,
                   const SolverOptions& options) -> std::variant<MethodPlan, Refusal> {
    if (outline.conservative && !outline.symmetric) {
      return Refusal{"it takes a velocity only in the advective form"};
    }
    return plan(outline, ranks, options);
  };
  return entry;
}

}  // namespace

MethodRegistry builtin_methods() {
  MethodRegistry methods("method", "solver.method");
  methods.add(detail::separation_method());
  methods.add(without_transport(detail::cyclic_reduction_method()));
  methods.add(without_transport(detail::fourier_adi_method()));
  methods.add(without_transport(detail::adi_method()));
  methods.add(without_transport(detail::fourier_multigrid_method()));
  methods.add(detail::multigrid_method());
  methods.add(detail::banded_lu_method());
  return methods;
}

}  // namespace linewise
