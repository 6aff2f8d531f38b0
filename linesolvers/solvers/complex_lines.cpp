#include <linewise/linesolvers/complex_lines.hpp>
#include <linewise/linesolvers/support/separated_parts.hpp>

namespace linewise {

LineView real_parts(ComplexLineView values) {
  const auto in_doubles = [](Extent extent) { return Extent{extent.count, 2 * extent.stride}; };
  return {reinterpret_cast<double*>(values.data), in_doubles(values.rows), in_doubles(values.lines),
          in_doubles(values.planes)};
}

LineView imaginary_parts(ComplexLineView values) {
  LineView parts = real_parts(values);
  if (parts.data != nullptr) ++parts.data;
  return parts;
}

void solve_complex(LineSolver& solver, ComplexLineView values,
                   std::span<std::complex<double>> removed_constants) {
  const auto constant = [&solver](std::size_t line) {
    const std::span<const double> removed = solver.diagnostics().removed_constants;
    return line < removed.size() ? removed[line] : 0;
  };
  const detail::SeparatedParts parts(real_parts(values));
  solver.solve(parts.real());
  for (std::size_t k = 0; k < removed_constants.size(); ++k) removed_constants[k].real(constant(k));
  solver.solve(parts.imaginary());
  for (std::size_t k = 0; k < removed_constants.size(); ++k) removed_constants[k].imag(constant(k));
}

}  // namespace linewise
