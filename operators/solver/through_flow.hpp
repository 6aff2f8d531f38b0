// The flow through a medium along one axis, which gives its effective conductivity.
#pragma once

#include <linewise/operators/elliptic_solver.hpp>

#include <memory>

namespace linewise::detail {

struct EffectiveProperties {
  double conductivity = 0;  ///< the flow, times the length, over the whole area; 0 with no path
  double mean_conductivity = 0;
  double volume_fraction = 0;     ///< the share of the volume that conducts
  double connected_fraction = 0;  ///< the share that is joined to both sides
  double error_estimate = 0;      ///< of the conductivity, relative

  bool has_path() const { return connected_fraction > 0; }
  double tortuosity() const { return mean_conductivity / conductivity; }
};

/// u is 1 and 0 on the two sides of `axis`, and nothing crosses the others.
Boundary driven_along(Axis axis);

/// Every call but the getters is collective.
class ThroughFlow {
 public:
  /// The problem is in the cell layout, has only a conductivity and inactive regions, and is driven
  /// along `axis`. No method is set up unless a path joins the two sides.
  ThroughFlow(MPI_Comm comm, const Problem& problem, Axis axis, const SolverOptions& options,
              const Decomposition& decomposition);
  ~ThroughFlow();

  const Result& solve();
  const EffectiveProperties& properties() const;

  /// Null if there is no path.
  LinearSolver* linear_solver() const;
  double assemble_seconds() const;

  Box block() const;
  /// NaN where nothing conducts, and in the parts that join neither side.
  void copy_solution(FieldView solution) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace linewise::detail
