// From a problem to its discrete operator: the plan, the ranks' shares, and the assembly.
#pragma once

#include <linewise/operators/scheme/assembly.hpp>

#include <memory>

namespace linewise::detail {

/// The discrete form of a problem on this rank.
struct Discretisation {
  std::unique_ptr<Scheme> scheme;
  LocalDomain domain;
  std::shared_ptr<DiscreteOperator> matrix;
};

/// Collective. Adds the time that it takes to `seconds`.
Discretisation discretise(const Communicator& all, const Problem& problem,
                          const SolverOptions& options, const Decomposition& decomposition,
                          const Tables& tables, double& seconds);

}  // namespace linewise::detail
