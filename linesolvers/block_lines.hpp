// Block-tridiagonal lines, real or complex, for coupled equations. Each row has a vector of up to 8
// unknowns, its components, and three square blocks:
//
//     lower[i] x[i-1] + diagonal[i] x[i] + upper[i] x[i+1] = f[i].
//
// On a periodic line the values beyond an end are those of the other end. On any other, the first
// `lower` and the last `upper` are ignored.
#pragma once

#include <linewise/linesolvers/banded_lines.hpp>

#include <complex>
#include <memory>

namespace linewise {

/// The most components that a row may have.
inline constexpr Index largest_block_size = 8;

/// A vector for each of this rank's rows of every line. The view owns nothing.
template <class Number>
struct BasicBlockLineView {
  Number* data = nullptr;
  Extent components = {};
  Extent rows = {};
  Extent lines = {};
  Extent planes = {};
};

using BlockLineView = BasicBlockLineView<double>;
using ComplexBlockLineView = BasicBlockLineView<std::complex<double>>;

/// A block for each of this rank's rows of every line. Its entry (e, c) multiplies component c in
/// equation e, so a row-major block of size b has `equations = {b, b}` and `components = {b, 1}`.
/// It does not vary along an extent whose stride is 0, and the count of such rows, lines or planes
/// is ignored.
template <class Number>
struct BlockCoefficient {
  const Number* data = nullptr;
  Extent equations = {};
  Extent components = {};
  Extent rows = {};
  Extent lines = {};
  Extent planes = {};
};

/// The matrices of a batch. If no block varies by line or by plane, one matrix is stored for all.
template <class Number>
struct BasicBlockMatrices {
  Index block_size = 1;  ///< 1 to `largest_block_size`
  Index lines = 1;
  Index planes = 1;
  BlockCoefficient<Number> lower = {};
  BlockCoefficient<Number> diagonal = {};
  BlockCoefficient<Number> upper = {};
  bool periodic = false;
};

using BlockMatrices = BasicBlockMatrices<double>;
using ComplexBlockMatrices = BasicBlockMatrices<std::complex<double>>;

/// Solves a batch of block-tridiagonal systems whose rows are split over ranks: a row of the split
/// is a row of blocks. Its calls are those of BasicBandedLineSolver, and promise the same.
template <class Number>
class BasicBlockLineSolver {
 public:
  explicit BasicBlockLineSolver(const RowSplit& split);

  void factor(const BasicBlockMatrices<Number>& matrices);
  void solve(BasicBlockLineView<Number> values);
  void solve_complex(ComplexBlockLineView values);
  void solve_once(const BasicBlockMatrices<Number>& matrices, BasicBlockLineView<Number> values);
  BandedDiagnostics diagnostics() const;

 private:
  std::unique_ptr<detail::BandSolver, detail::BandSolverDeleter> solver_;
};

using BlockLineSolver = BasicBlockLineSolver<double>;
using ComplexBlockLineSolver = BasicBlockLineSolver<std::complex<double>>;

}  // namespace linewise
