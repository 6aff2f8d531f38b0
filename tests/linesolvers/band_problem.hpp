// A batch of whole banded or block systems that every rank knows, and the means to check a solver
// on its share. Real numbers are held as complex ones.
#pragma once

#include <linewise/linesolvers/block_lines.hpp>

#include <complex>
#include <functional>
#include <string>
#include <vector>

#include "linesolvers/problem.hpp"

namespace linewise::test {

using Complex = std::complex<double>;
/// At [component + size * row] for each line.
using LineVectors = std::vector<std::vector<Complex>>;

struct BandKind {
  Index size = 1;
  Index half_width = 1;
  bool is_complex = false;
  bool as_blocks = false;  ///< whether it goes through block_lines.hpp

  std::string name() const;
};

/// Bands of both widths and blocks of every size, real and complex.
std::vector<BandKind> all_band_kinds();

/// The place of a coefficient: it multiplies `component` of x[row + offset] in `equation`.
struct BandPlace {
  Index matrix = 0;
  Index row = 0;
  Index offset = 0;
  Index equation = 0;
  Index component = 0;
};

struct BandProblem {
  BandKind kind;
  Index rows = 1;
  Index lines = 1;
  Index planes = 1;
  bool periodic = false;
  bool one_matrix = false;
  bool complex_values = false;  ///< whether even a real matrix has complex right-hand sides
  std::vector<Complex> coefficients = {};

  Index matrices() const { return one_matrix ? 1 : lines * planes; }
  Complex& at(BandPlace place) { return coefficients[index_of(place)]; }
  Complex at(BandPlace place) const { return coefficients[index_of(place)]; }
  Index index_of(BandPlace place) const;

  /// A real kind keeps the real parts.
  void fill(const std::function<Complex(BandPlace)>& coefficient);
  /// Calls `visit(equation, unknown, coefficient)` for what is in the matrix of a line.
  void for_each_term(Index line, const std::function<void(Index, Index, Complex)>& visit) const;
  LineVectors random_rhs(Random& random) const;
};

/// max |f - A x| / max (|A| |x| + |f|) of one line, in long double. NaN becomes infinity.
double backward_error(const BandProblem& problem, Index line, const std::vector<Complex>& x,
                      const std::vector<Complex>& f);

/// By zgtsv, dgbsv or zgbsv. A periodic line is folded into a band of twice the width.
std::vector<Complex> lapack_solution(const BandProblem& problem, Index line,
                                     std::vector<Complex> f);

enum class Call { factor_and_solve, solve_once };

struct BandOutcome {
  LineVectors solutions;
  BandedDiagnostics diagnostics;
};

/// Solves in arrays whose layouts `random` chooses, which all ranks bring in the same state.
/// Expects nothing written beside the solutions. After `factor` it solves twice, and expects the
/// same bits and no allocation.
BandOutcome solve(const BandProblem& problem, const LineVectors& rhs, Call call,
                  const RowSplit& split, Random& random);

}  // namespace linewise::test
