// From a problem to its scheme, its outline, and the choice of a method and a process grid.
#pragma once

#include <linewise/operators/scheme/scheme.hpp>

#include <memory>

namespace linewise::detail {

/// All three are in the scheme's order of the axes.
struct PlannedScheme {
  std::unique_ptr<Scheme> scheme;
  OperatorOutline outline;
  Plan plan;
};

/// Collective. Surveys the coefficients of at most `surveyed_rows` rows. The axes keep their order,
/// unless another lets a faster method take the process grid of `ranks`.
PlannedScheme plan_scheme(const Communicator& all, const Problem& problem,
                          const SolverOptions& options, RankRequest ranks, const Tables& tables,
                          Index surveyed_rows);

/// Collective. Takes into the choice and the bytes of a plan what a solver learns only from its
/// operator: whether the medium calls for aggregation, and how much of it conducts. It looks at a
/// sample, and keeps the process grid.
void foresee_medium(const Communicator& all, const SolverOptions& options, const Tables& tables,
                    PlannedScheme& planned);

/// Makes a T on each rank; what its constructor throws on one rank is thrown on all.
template <class T, class... Arguments>
std::unique_ptr<T> make_collectively(MPI_Comm comm, const Arguments&... arguments) {
  std::unique_ptr<T> made;
  collectively(comm, [&] { made = std::make_unique<T>(arguments...); });
  return made;
}

/// Collective. Throws InputError if the ranks differ in the numbers: they would wait for each other
/// for ever.
void require_alike(MPI_Comm comm, const Indices& numbers, const char* subject, const char* reason);

/// The same for the grid and the process grid.
void require_alike(MPI_Comm comm, const Grid& grid, const ProcessShape& shape);

}  // namespace linewise::detail
