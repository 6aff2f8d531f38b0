#include <linewise/linesolvers/batch/wave.hpp>
#include <linewise/linesolvers/complex_lines.hpp>
#include <linewise/linesolvers/solvers/shared/builtin_solver.hpp>

namespace linewise {

LineView real_parts(ComplexLineView values) {
  const auto in_doubles = [](Extent extent) { return Extent{extent.count, 2 * extent.stride}; };
  return {reinterpret_cast<double*>(values.data), in_doubles(values.rows), in_doubles(values.lines),
          in_doubles(values.planes)};
}

LineView imaginary_parts(ComplexLineView values) {
  return detail::part_of_numbers(real_parts(values), 1);
}

void solve_complex(LineSolver& solver, ComplexLineView values,
                   std::span<std::complex<double>> removed_constants) {
  detail::solve_both_parts(solver, real_parts(values), removed_constants);
}

void detail::solve_both_parts(LineSolver& solver, LineView real_parts,
                              std::span<std::complex<double>> removed_constants) {
  if (auto* const builtin = dynamic_cast<BuiltinSolver*>(&solver)) {
    return builtin->solve_both_parts(real_parts, removed_constants);
  }
  for (Index part = 0; part < most_parts; ++part) {
    solver.solve(part_of_numbers(real_parts, part));
    keep_removed_constants(solver.diagnostics(), part, removed_constants);
  }
}

void detail::keep_removed_constants(const LineDiagnostics& found, Index part,
                                    std::span<std::complex<double>> removed_constants) {
  for (std::size_t k = 0; k < removed_constants.size(); ++k) {
    const double constant = k < found.removed_constants.size() ? found.removed_constants[k] : 0;
    if (part == 0) {
      removed_constants[k].real(constant);
    } else {
      removed_constants[k].imag(constant);
    }
  }
}

}  // namespace linewise
