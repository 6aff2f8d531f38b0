// The conservative form has the couplings of the advective one, and div v in its row sums.
#pragma once

#include <linewise/framework/discrete/outline.hpp>
#include <linewise/operators/structure/survey.hpp>

namespace linewise::detail {

/// Collective. Adds to each term of a separable `form` the part of div v that its own axis has.
/// Returns false if what the velocity carries through the sides does not fit the weights.
bool add_divergence(const Scheme& scheme, const RowSurvey& survey, SeparableForm& form);

}  // namespace linewise::detail
