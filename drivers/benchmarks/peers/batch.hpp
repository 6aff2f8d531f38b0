// An implicit step: every line of a batch has a matrix of its own, which is solved once.
#pragma once

#include <linewise/linesolvers/block_lines.hpp>

#include <string>
#include <vector>

#include "measurement.hpp"

namespace linewise::bench {

/// Random, diagonally dominant matrices and their right-hand sides, on this rank's rows.
class LineBatch {
 public:
  /// "real" and "complex" have three bands, "penta" has five, and "blocks2" to "blocks8" blocks.
  static bool is_name(const std::string& name);

  /// The rows of a line are contiguous if `by_rows`, and else the lines lie side by side.
  LineBatch(const std::string& name, const Workload& workload, bool by_rows);

  /// Gives all arrays their values, again.
  void fill();
  Sketch sketch() const;

  /// In an array with so many `numbers` for each row, where number k of a row lies.
  Index place(Index numbers, Index k, Index row, Index line) const {
    return rows_are_contiguous ? k + numbers * (row + rows * line)
                               : line + lines * (k + numbers * row);
  }

  Index size;  ///< of a block
  Index parts;
  bool rows_are_contiguous;
  RowSplit split;
  Index rows;
  Index lines;
  std::vector<std::vector<double>> bands;  ///< blocks are row-major
  std::vector<double> values;
};

/// The solver is "rows" or "lines" for `solve_once` with those contiguous, "factored" for `factor`
/// and `solve`, or one of the two peers below.
Measurement measure_batch(const Request& request, const std::string& name);

/// "lapack": dgtsv, zgtsv or dgbsv for each line, on one rank. Returns the seconds.
double solve_by_lapack(LineBatch& batch);

/// "in-place": the partition method as PaScaL_TDMA has it, for real lines side by side and three
/// rows or more on each rank. It overwrites the matrices.
void solve_in_place(LineBatch& batch);

}  // namespace linewise::bench
