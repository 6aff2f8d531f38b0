// Lines of complex numbers, and real tridiagonal matrices with complex right-hand sides. For
// complex matrices see banded_lines.hpp.
#pragma once

#include <linewise/linesolvers/line_solver.hpp>

#include <complex>
#include <span>

namespace linewise {

/// Its strides count complex numbers.
using ComplexLineView = BasicLineView<std::complex<double>>;
using ConstComplexLineView = BasicLineView<const std::complex<double>>;

/// The real parts of `values`, where they lie.
LineView real_parts(ComplexLineView values);
/// Their imaginary parts.
LineView imaginary_parts(ComplexLineView values);

/// Collective. `solver.solve` for complex right-hand sides: the built-in solvers take both parts in
/// one pass, and a plug-in solves for one after the other. `removed_constants` is empty or has a
/// place for each line, which gets the constant of LineDiagnostics, or 0.
void solve_complex(LineSolver& solver, ComplexLineView values,
                   std::span<std::complex<double>> removed_constants = {});

}  // namespace linewise
