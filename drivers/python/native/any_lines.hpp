// One interface over the line solvers of every kind, for arrays whose kind is known at run time.
#pragma once

#include <linewise/drivers/python/native/strided_array.hpp>
#include <linewise/linesolvers/communicator.hpp>

#include <memory>
#include <vector>

namespace linewise::python {

/// The axes of every array are [planes, lines, rows], and then those of a block, if any.
struct AnyMatrices {
  Index planes = 1;
  Index lines = 1;
  Index rows = 0;                     ///< on this rank
  std::vector<StridedArray> bands{};  ///< from the lowest; all real or all complex
  bool periodic = false;
};

/// Every call is collective. The values are complex if the matrices are, and may be otherwise.
class AnyLines {
 public:
  virtual ~AnyLines() = default;
  virtual void factor(const AnyMatrices& matrices) = 0;
  virtual void solve(const StridedArray& values) = 0;
  /// The values are of the same type as the matrices.
  virtual void solve_once(const AnyMatrices& matrices, const StridedArray& values) = 0;
  /// The largest magnitude of a constant that the last solve took from a singular line.
  virtual double largest_shift() const { return 0; }
};

/// Collective. A solver for matrices of this kind.
std::unique_ptr<AnyLines> make_lines(const Communicator& ranks, const AnyMatrices& matrices);

}  // namespace linewise::python
