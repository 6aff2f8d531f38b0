// The stages of a partitioned solver that stay on one rank. Its rows are reduced to a two-port for
// each matrix and two end values for each line, and solved once the neighbouring values are known.
#pragma once

#include <linewise/linesolvers/batch/wave.hpp>
#include <linewise/linesolvers/local/panel_factors.hpp>

#include <span>

namespace linewise::detail {

/// `values` is always the whole batch, and `ends` and `neighbours` have the right-hand sides of the
/// wave alone. Within a plane, a wave begins on a multiple of 16 lines.
class LocalSystem {
 public:
  virtual ~LocalSystem() = default;

  /// Turns each of `ports` from the empty run into that of these rows. If no end is wanted, there
  /// need be no ports.
  virtual void factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
                      std::span<StabilityFlags> stability) = 0;

  /// The first pass: the wanted end values of each line with zero neighbours. It may change
  /// `values`, so it runs once before each second pass.
  virtual void find_ends(LineView values, const Wave& wave, std::span<Ends> ends) = 0;

  /// The second pass. It follows the first over the same lines, unless no end is wanted: then
  /// `neighbours` is empty. Beyond the ends of a line they are zero.
  virtual void solve(LineView values, const Wave& wave, std::span<const Ends> neighbours) = 0;

  /// Moves what the passes over a watched batch have noted into `faults`.
  virtual void report_faults(LineFaults& faults) = 0;
};

}  // namespace linewise::detail
