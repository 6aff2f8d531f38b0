// The LU factors of one rank's rows, in panels of 16 matrices, laid out for the tile kernels.
//
// Bytes per row of a matrix: 8 for the pivots, and 16 more if it has off-diagonals of its own (8 if
// they are symmetric). A Toeplitz matrix keeps at most the rows before its pivots settle.
#pragma once

#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/batch/two_port.hpp>
#include <linewise/linesolvers/kernels/kernels.hpp>
#include <linewise/linesolvers/range/line_faults.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

#include <span>
#include <vector>

namespace linewise::detail {

/// Which end values of its rows a rank must find before it can solve.
struct WantedEnds {
  bool left = false;
  bool right = false;
  /// Whether the rows continue no others, and `find_ends` precedes each solve.
  bool allow_steady_start = false;
};

class PanelElimination;

class PanelFactors {
 public:
  /// Eliminates the rows of each matrix as a continuation of the run in `ports`, and extends that
  /// run by them. If no end is wanted, `ports` may be empty.
  void factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
              std::span<StabilityFlags> stability);

  const Kernels& kernels() const { return *kernels_; }
  const SweepKernels& sweeps(Index parts) const;
  const Shape& shape() const { return shape_; }
  Index rows() const { return rows_; }

  /// What the passes with these factors have met, if the batch is watched.
  LineFaults& faults() const { return faults_; }

  /// Those of a plane: one for every 16 lines if the matrices vary by line, else one for all.
  std::span<const Panel> panels(Index plane, Panel& scratch) const;
  /// The same factors, with the matrix of `lane` in lane 0.
  Panel from_lane(Panel panel, Index lane) const;

 private:
  /// Hands out tables. Pages that no table reaches are never touched, and cost nothing.
  struct Arena {
    Buffer<double> numbers;
    Index used = 0;

    Table next(Index width, Index head, Index tail) {
      return {numbers.data() + used, width, head, tail};
    }
    void keep(Index size) { used += (size + 7) / 8 * 8; }
  };

  void reserve(const Batch& batch);
  bool stores_off_diagonals() const { return shape_.own_off_diagonals || panels_.empty(); }
  void store(const Tile& tile, const Table& table, Index row) const;
  Panel begin_panel(Index width);
  Panel eliminate_rows(PanelElimination& elimination, Index width);
  Panel eliminate_toeplitz(PanelElimination& elimination, Index width, bool wants_two_ports);
  void find_reach(Panel& panel, WantedEnds wanted) const;

  const Kernels* kernels_ = nullptr;
  Shape shape_;
  Index rows_ = 0;
  // The tiles between these two rows have equal coefficients in all their rows.
  Index head_ = 0;
  Index tail_ = 0;
  Arena lower_;
  Arena inverse_;
  Arena upper_;
  Panel first_panel_;  ///< as it was eliminated, with the off-diagonals that all may share
  std::vector<Panel> panels_;
  Buffer<SteadyStart> starts_;  ///< for each panel, or none
  mutable LineFaults faults_;
};

}  // namespace linewise::detail
