// The LU factors of one rank's rows, in panels of 16 matrices, laid out for the tile kernels.
//
// Bytes per row of a matrix: 8 for the pivots, and 16 more if it has off-diagonals of its own (8 if
// they are symmetric). A Toeplitz matrix keeps only the rows before its pivots settle.
#pragma once

#include <linewise/linesolvers/detail/batch/batch.hpp>
#include <linewise/linesolvers/detail/buffer.hpp>
#include <linewise/linesolvers/detail/kernels/kernels.hpp>
#include <linewise/linesolvers/detail/two_port.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace linewise::detail {

/// The first row of the last tile of `rows` >= 1 rows.
inline Index last_tile(Index rows) { return (rows - 1) / tile_size * tile_size; }

/// One coefficient of a panel: its first `head` rows and, unless that is all of them, one row that
/// stands for every later tile but the last, and then the last tile.
struct Table {
  double* data = nullptr;
  Index width = 0;
  Index head = 0;

  Rows tile(Index row, Index rows) const {
    if (row < head) return {data + row * width, width};
    if (row + tile_size < rows) return {data + head * width, 0};
    return {data + (head + 1) * width, width};
  }

  Index size(Index rows) const {
    return width * (head == rows ? rows : head + 1 + rows - last_tile(rows));
  }
};

/// A panel's factors, and how far into its rows the two ends can see.
struct Panel {
  Table lower = {};
  Table inverse = {};
  Table upper = {};
  Index left_reach = 0;   ///< rows from here on do not affect the first value
  Index right_reach = 0;  ///< rows before this do not affect the last value

  TileFactors tile(Index row, Index rows) const {
    const auto read = [&](const Table& table) -> ConstRows {
      const Rows found = table.tile(row, rows);
      return {found.data, found.stride};
    };
    return {std::min(tile_size, rows - row), read(lower), read(inverse), read(upper)};
  }

  /// The rows [begin, end) around `row` over which each table keeps one stride. The last tile is a
  /// run by itself.
  std::pair<Index, Index> run_around(Index row, Index rows) const {
    std::pair<Index, Index> run{0, rows};
    for (const Index change : {lower.head, inverse.head, last_tile(rows)}) {
      if (change <= row) run.first = std::max(run.first, change);
      if (change > row) run.second = std::min(run.second, change);
    }
    return run;
  }
};

/// Which end values of its rows a rank must find before it can solve.
struct WantedEnds {
  bool left = false;
  bool right = false;
};

class PanelElimination;

class PanelFactors {
 public:
  /// Eliminates the rows of each matrix as a continuation of the run in `ports`, and extends that
  /// run by them. If no end is wanted, `ports` may be empty.
  void factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
              std::span<Findings> findings);

  const Kernels& kernels() const { return *kernels_; }
  const SweepKernels& sweeps() const;
  const Shape& shape() const { return shape_; }
  Index rows() const { return rows_; }

  /// For the 16 lines from `line`, a multiple of 16.
  Panel panel(Index line, Index plane) const;

 private:
  /// Hands out tables. Pages that no table reaches are never touched, and cost nothing.
  struct Arena {
    Buffer<double> numbers;
    Index used = 0;

    Table next(Index width, Index head) { return {numbers.data() + used, width, head}; }
    void keep(Index size) { used += (size + 7) / 8 * 8; }
  };

  void reserve(const Batch& batch);
  bool stores_off_diagonals() const { return shape_.own_off_diagonals || panels_.empty(); }
  void store(const Tile& tile, const Table& table, Index row) const;
  Panel begin_panel(Index width, Index off_diagonal_head);
  Panel eliminate_rows(PanelElimination& elimination, Index width);
  Panel eliminate_toeplitz(PanelElimination& elimination, Index width, bool wants_two_ports);
  void find_reach(Panel& panel, WantedEnds wanted) const;

  const Kernels* kernels_ = nullptr;
  Shape shape_;
  Index rows_ = 0;
  Arena lower_;
  Arena inverse_;
  Arena upper_;
  std::vector<Panel> panels_;
};

}  // namespace linewise::detail
