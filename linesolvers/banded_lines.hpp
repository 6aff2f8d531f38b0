// Lines with three or five bands, real or complex. With five, row i of a line reads
//
//     bands[0][i] x[i-2] + bands[1][i] x[i-1] + bands[2][i] x[i]
//                        + bands[3][i] x[i+1] + bands[4][i] x[i+2] = f[i].
//
// On a periodic line the values beyond an end are those of the other end. On any other, the
// coefficients that would multiply them are ignored. For three real bands, line_solver.hpp is
// faster and has more to offer.
#pragma once

#include <linewise/linesolvers/complex_lines.hpp>
#include <linewise/linesolvers/row_split.hpp>

#include <complex>
#include <concepts>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace linewise {

namespace detail {
class BandSolver;
struct BandSolverDeleter {
  void operator()(BandSolver* solver) const;
};
}  // namespace detail

/// A number for every row of every line. It does not vary along an extent whose stride is 0, and
/// the count of such an extent is ignored. Arrays hold this rank's rows, and are not copied here.
template <class Number>
class BandCoefficient {
 public:
  BandCoefficient(Number constant = 0) : constant_(constant) {}
  BandCoefficient(double constant) requires(!std::same_as<Number, double>) : constant_(constant) {}
  BandCoefficient(BasicLineView<const Number> values) : values_(values) {}
  BandCoefficient(BasicLineView<Number> values) : values_(values) {}

  /// A contiguous array along the rows, which all lines share.
  static BandCoefficient per_row(std::span<const Number> values) {
    return BasicLineView<const Number>{.data = values.data(), .rows = {std::ssize(values), 1}};
  }

  /// Valid while this object, and the array that it was given, live.
  BasicLineView<const Number> view() const {
    return values_.value_or(BasicLineView<const Number>{.data = &constant_});
  }

 private:
  Number constant_ = 0;
  std::optional<BasicLineView<const Number>> values_;
};

/// The matrices of a batch. If no band varies by line or by plane, one matrix is stored for all.
template <class Number>
struct BasicBandedMatrices {
  Index lines = 1;
  Index planes = 1;
  std::vector<BandCoefficient<Number>> bands = {};  ///< three or five, from the lowest
  bool periodic = false;
};

using BandedMatrices = BasicBandedMatrices<double>;
using ComplexBandedMatrices = BasicBandedMatrices<std::complex<double>>;

/// What the last factoring and the last solve of banded or block lines found, on every rank alike.
struct BandedDiagnostics {
  bool checked = false;  ///< whether some line is judged by its residual in every solve
  int refinements = 0;   ///< the most steps of iterative refinement that a line took
  bool pivoted = false;  ///< whether a line fell back to plane rotations
};

/// Solves a batch of banded systems whose rows are split over ranks. The matrices need not be
/// diagonally dominant. Every call but the constructor is collective, and an error is thrown on all
/// ranks. `Number` is double or std::complex<double>.
template <class Number>
class BasicBandedLineSolver {
 public:
  explicit BasicBandedLineSolver(const RowSplit& split);

  /// Does all the work that depends on the matrices alone, and keeps no pointer to them. Throws
  /// InputError if one is singular to working precision, or has a number that is not finite.
  void factor(const BasicBandedMatrices<Number>& matrices);

  /// Replaces the right-hand sides with the solutions, and allocates nothing. Throws InputError if
  /// a finite right-hand side has a solution that overflows.
  void solve(BasicLineView<Number> values);
  /// The same for complex right-hand sides, whatever the matrices. With real ones it solves for the
  /// real parts, and then for the imaginary ones.
  void solve_complex(ComplexLineView values);

  /// `factor` and `solve`, a few lines at a time, so that the factors stay in cache. The next
  /// `solve` needs a `factor` first. After an error, some lines may have been solved.
  void solve_once(const BasicBandedMatrices<Number>& matrices, BasicLineView<Number> values);

  BandedDiagnostics diagnostics() const;

 private:
  std::unique_ptr<detail::BandSolver, detail::BandSolverDeleter> solver_;
};

using BandedLineSolver = BasicBandedLineSolver<double>;
using ComplexBandedLineSolver = BasicBandedLineSolver<std::complex<double>>;

}  // namespace linewise
