// Elimination by partition for banded and block lines, in the steps of
// solvers/dichotomy_general.cpp. It pivots within an entry alone, so a line may break down. That
// harms no other line, and the set-up tells which lines may do so.
#pragma once

#include <linewise/linesolvers/banded/band_batch.hpp>
#include <linewise/linesolvers/banded/panel_storage.hpp>
#include <linewise/linesolvers/banded/port_tree.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

/// Where a solve finds its right-hand sides and leaves its solutions. `k` counts along its list.
class PanelValues {
 public:
  virtual ~PanelValues() = default;

  virtual void read(Index k, Window window, double* to) = 0;
  virtual void write(Index k, const VectorPanel& solution) = 0;
};

/// The factors take as much memory as the matrices. `factor` and `solve` are collective.
class PartitionedBands {
 public:
  explicit PartitionedBands(const RowSplit& split) : split_(split), tree_(split.communicator()) {}

  void factor(const BandBatch& batch, const Panels& panels);

  /// Whether all the lines of a panel are regular, and elimination alone solves them to rounding.
  /// The same on all ranks.
  bool is_trusted(Index panel) const { return doubts_[panels_.matrix_panel(panel)] == 0; }

  /// Solves the panels of the `list`. They have the `lanes` of the batch, or of its matrices.
  /// Twice the lanes are two right-hand sides for each line.
  void solve(std::span<const Index> list, Index lanes, PanelValues& values);

 private:
  void reserve(const Panels& panels);
  void factor_rows(const BandBatch& batch, Index panel);
  void judge(Index panel, const BandSurvey& survey);
  void find_two_port(Index panel);
  void find_ends(Index k, Index panel, Index lanes, PanelValues& values, std::span<double> ends);
  VectorPanel solve_between(Index k, Index panel, Window window, Index lanes, PanelValues& values,
                            std::span<const double> left, std::span<const double> right);

  RowSplit split_;
  Panels panels_;
  bool has_neighbours_ = false;
  BandStorage tile_;  ///< the matrices of the rows that are being eliminated
  BandStorage factors_;
  std::vector<Index>
      reaches_;  ///< of each panel: rows further than this from an end do not move it
  std::vector<double> doubts_;  ///< 1 for a panel of matrices that is not trusted
  PortTree tree_;
  Buffer<double> vectors_;  ///< of one panel
  Buffer<double> ends_;
};

}  // namespace linewise::detail
