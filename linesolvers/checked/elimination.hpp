// Elimination without pivoting, which is all that the built-in line solvers differ in.
#pragma once

#include <linewise/linesolvers/batch/stability_flags.hpp>
#include <linewise/linesolvers/batch/wave.hpp>
#include <linewise/linesolvers/range/line_faults.hpp>

#include <functional>
#include <memory>
#include <span>

namespace linewise::detail {

/// It trusts its input and never fails on a matrix: a line that breaks down gets meaningless
/// numbers and harms no other line. `factor` and `solve` are collective.
class Elimination {
 public:
  virtual ~Elimination() = default;

  /// Whether `factor` sends messages. If so, the first is a checkpoint, and it fails on all ranks.
  virtual bool communicates(const Batch& /*batch*/) const { return true; }

  /// Adds what this rank sees of each matrix to `stability`.
  virtual void factor(const Batch& batch, std::span<StabilityFlags> stability) = 0;
  /// `values` and `parts` are as in Wave.
  virtual void solve_parts(LineView values, Index parts) = 0;
  void solve(LineView values) { solve_parts(values, 1); }

  /// Whether the lines that were factored are open and lie on one rank, so that `solve_wave` works.
  virtual bool holds_whole_lines() const = 0;
  /// Solves the lines of `wave` alone. `values` is the whole batch.
  virtual void solve_wave(LineView values, const Wave& wave) = 0;

  /// Moves what the solves of a watched batch have noted on this rank into `faults`.
  virtual void report_faults(LineFaults& faults) = 0;
};

using EliminationFactory = std::function<std::unique_ptr<Elimination>()>;

}  // namespace linewise::detail
