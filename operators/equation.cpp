#include <linewise/operators/equation.hpp>

namespace linewise {
namespace {

// What the equation does not give is k = 1, v = 0 and c = 0.
Coefficients as_given(const Equation& equation) {
  Coefficients coefficients;
  if (equation.conductivity) coefficients.conductivity = *equation.conductivity;
  if (equation.velocity) coefficients.velocity = *equation.velocity;
  if (equation.reaction) coefficients.reaction = *equation.reaction;
  return coefficients;
}

}  // namespace

OperatorRegistry builtin_operators() {
  OperatorRegistry operators("operator", "equation.operator");
  operators.add({"poisson", "-div(grad u) = f", {}, as_given});
  operators.add(
      {"helmholtz", "-div(grad u) + c u = f, with c of either sign", {"reaction"}, as_given});
  operators.add({"diffusion",
                 "-div(k grad u) + c u = f, with one k or one for each axis",
                 {"conductivity", "reaction"},
                 as_given});
  operators.add({"convection-diffusion",
                 "-div(k grad u) + v . grad u + c u = f",
                 {"conductivity", "reaction", "velocity"},
                 as_given});
  return operators;
}

}  // namespace linewise
