// When multigrid coarsens by aggregation, whose levels follow the connections of a medium.
#pragma once

#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/methods/linear_solver.hpp>

#include <string_view>

namespace linewise::detail {

inline constexpr std::string_view aggregation_name = "aggregation";

/// Whether the coefficients may yet turn "auto" into aggregation.
bool may_aggregate(const OperatorOutline& outline, const SolverOptions& options);

/// Throws InputError if `options` name aggregation together with what it cannot do.
void require_fit_for_aggregation(const OperatorOutline& outline, const SolverOptions& options);

/// Whether the operator has inactive points or floating parts. Only multigrid takes those: by
/// aggregation if the operator is symmetric, and otherwise by semicoarsening.
bool has_loose_parts(const DiscreteOperator& matrix);

/// Whether "auto" may stand for aggregation: the operator is definite, and the caller's `options`
/// name no part that it lacks.
bool is_open_to_aggregation(const DiscreteOperator& matrix, const SolverOptions& options);

/// Collective. `options`, with the choice that only the coefficients can settle.
SolverOptions suited_to_medium(const DiscreteOperator& matrix, SolverOptions options);

/// What that is likely to give, before there is an operator, if it `may_aggregate`.
SolverOptions suited_to_medium(const Census& census, SolverOptions options);

/// The coarsening that the method `multigrid` starts with.
std::string first_coarsening(const OperatorOutline& outline, const SolverOptions& options);

/// Throws InputError, with the reason, if the choice cannot take the operator's loose parts.
void require_suited_to_medium(const DiscreteOperator& matrix, const MethodChoice& choice);

}  // namespace linewise::detail
