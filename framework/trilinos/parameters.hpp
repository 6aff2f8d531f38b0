// Solver options from a Teuchos::ParameterList.
#pragma once

#include <linewise/framework/methods/options.hpp>

#include <Teuchos_ParameterList.hpp>

namespace linewise {

/// The keys are the members of SolverOptions, with the values that a deck gives them: "krylov" is
/// "cg". Throws InputError for an unknown key, and for a value that does not fit its key.
SolverOptions solver_options(const Teuchos::ParameterList& parameters);

}  // namespace linewise
