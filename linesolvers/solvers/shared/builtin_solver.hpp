// What the built-in line solvers do beyond the interface that plug-ins have.
#pragma once

#include <linewise/linesolvers/line_solver.hpp>

#include <complex>
#include <span>

namespace linewise::detail {

class BuiltinSolver : public LineSolver {
 public:
  /// `solve_complex`, with both parts in each pass over memory. Each imaginary part follows its
  /// real part.
  virtual void solve_both_parts(LineView real_parts,
                                std::span<std::complex<double>> removed_constants) = 0;
};

/// `solve_complex`, given the real parts. A plug-in solves for one part and then the other.
void solve_both_parts(LineSolver& solver, LineView real_parts,
                      std::span<std::complex<double>> removed_constants);

/// Copies the constants of a solve for one part, or zeros, into that part of `removed_constants`.
void keep_removed_constants(const LineDiagnostics& found, Index part,
                            std::span<std::complex<double>> removed_constants);

}  // namespace linewise::detail
