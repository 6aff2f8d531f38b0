#include <linewise/linesolvers/detail/local/panel_elimination.hpp>
#include <linewise/linesolvers/detail/local/panel_factors.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace linewise::detail {
namespace {

Index panels_in(Index lines) { return (lines + tile_size - 1) / tile_size; }

// Where the matrices differ by plane alone, the planes take the lanes.
bool lanes_are_planes(const Shape& shape) { return shape.by_plane && !shape.by_line; }

void store(const Kernels& kernels, const Tile& tile, const Table& table, Index row, Index rows) {
  const Rows place = table.tile(row, rows);
  const Index count = place.stride == 0 ? 1 : std::min(tile_size, rows - row);
  kernels.unpack(tile,
                 {.data = place.data, .rows = {count, table.width}, .lines = {table.width, 1}});
}

// Fills the tables of `panel`. Once the pivots of Toeplitz matrices have settled, the rest of their
// inner rows take no room, and no time either if nothing more is to be learnt from them.
void eliminate(const Kernels& kernels, const Batch& batch, bool wants_two_ports,
               PanelElimination& elimination, Panel& panel, bool stores_off_diagonals) {
  const Index rows = batch.rows;
  for (Index row = 0; row < rows; row += tile_size) {
    elimination.advance(row);
    const bool is_inner = !batch.shape.by_row && row > 0 && row < last_tile(rows);
    if (is_inner && panel.inverse.head == rows && elimination.has_settled()) {
      panel.inverse.head = row;
    }
    if (!is_inner || row <= panel.inverse.head) {
      store(kernels, elimination.inverse(), panel.inverse, row, rows);
    }
    if (stores_off_diagonals && (!is_inner || row <= panel.lower.head)) {
      store(kernels, elimination.lower(), panel.lower, row, rows);
      store(kernels, elimination.upper(), panel.upper, row, rows);
    }
    if (is_inner && panel.inverse.head < rows && elimination.has_stopped_growing() &&
        (!wants_two_ports || elimination.has_faded())) {
      row = last_tile(rows) - tile_size;
    }
  }
}

bool has_faded(const Lanes& weights, Index width) {
  return std::all_of(weights.begin(), weights.begin() + width,
                     [](double weight) { return std::abs(weight) < faded; });
}

}  // namespace

const SweepKernels& PanelFactors::sweeps() const {
  if (!shape_.by_line) return kernels_->sweeps_for(Sharing::matrix);
  return kernels_->sweeps_for(shape_.own_off_diagonals ? Sharing::nothing : Sharing::off_diagonals);
}

void PanelFactors::reserve(const Batch& batch) {
  const Shape& shape = batch.shape;
  const Index panels = lanes_are_planes(shape)
                           ? panels_in(shape.planes)
                           : panels_in(shape.matrix_lines()) * shape.matrix_planes();
  // Each table is padded to a cache line, and the kernels read 16 lanes whatever its width.
  const auto room = [&](Index matrices, Index rows) {
    return matrices * (rows + 1) + 8 * panels + tile_size;
  };
  const Index off_diagonal_room =
      room(shape.own_off_diagonals ? shape.matrix_count() : 1,
           shape.by_row ? batch.rows : std::min(batch.rows, 2 * tile_size + 1));
  inverse_.numbers.resize(room(shape.matrix_count(), batch.rows));
  lower_.numbers.resize(off_diagonal_room);
  upper_.numbers.resize(off_diagonal_room);
  panels_.reserve(panels);
}

void PanelFactors::factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
                          std::span<Findings> findings) {
  reserve(batch);
  kernels_ = &best_kernels();
  shape_ = batch.shape;
  rows_ = batch.rows;
  lower_.used = inverse_.used = upper_.used = 0;
  panels_.clear();
  if (rows_ == 0) return;

  const Batch by_lanes = lanes_are_planes(shape_) ? swap_lines_and_planes(batch) : batch;
  const Index lanes = by_lanes.shape.matrix_lines();
  PanelElimination elimination(*kernels_, by_lanes);
  for (Index matrix = 0; matrix < shape_.matrix_count();) {
    const Index width = std::min(tile_size, lanes - matrix % lanes);
    const std::span<TwoPort> runs = ports.empty() ? ports : ports.subspan(matrix, width);
    Panel panel = begin_panel(width);
    elimination.start(matrix, width, runs);
    eliminate(*kernels_, by_lanes, !ports.empty(), elimination, panel,
              shape_.own_off_diagonals || panels_.empty());
    end_panel(panel);
    find_reach(panel, wanted);
    panels_.push_back(panel);
    for (Index lane = 0; lane < width; ++lane, ++matrix) {
      if (!runs.empty()) runs[lane] = elimination.two_port(lane, runs[lane]);
      findings[matrix].include(elimination.findings(lane));
    }
  }
}

Panel PanelFactors::begin_panel(Index width) {
  const Table inverse = inverse_.next(width, rows_);
  if (!shape_.own_off_diagonals && !panels_.empty()) {
    return {panels_[0].lower, inverse, panels_[0].upper};
  }
  const Index own_width = shape_.own_off_diagonals ? width : 1;
  const Index head = !shape_.by_row && rows_ > 2 * tile_size ? tile_size : rows_;
  return {lower_.next(own_width, head), inverse, upper_.next(own_width, head)};
}

void PanelFactors::end_panel(Panel& panel) {
  inverse_.keep(panel.inverse.size(rows_));
  if (!shape_.own_off_diagonals && !panels_.empty()) return;
  const Index width = panel.lower.width;
  const Index size = panel.lower.size(rows_);
  const bool is_symmetric = shape_.by_row && std::memcmp(panel.lower.data + width, panel.upper.data,
                                                         (size - width) * sizeof(double)) == 0;
  if (is_symmetric) {
    std::copy_n(panel.upper.data + size - width, width, panel.lower.data + size);
    panel.upper.data = panel.lower.data + width;
    lower_.keep(size + width);
  } else {
    lower_.keep(size);
    upper_.keep(size);
  }
}

// A sweep over zeros, away from an end where it starts at 1, gives the weights that the rows have
// in the value at that end, if it takes its multipliers from the other off-diagonal.
void PanelFactors::find_reach(Panel& panel, WantedEnds wanted) const {
  const SweepKernels& sweep =
      kernels_->sweeps_for(shape_.own_off_diagonals ? Sharing::nothing : Sharing::off_diagonals);
  const Panel mirrored{.lower = panel.upper, .inverse = panel.inverse, .upper = panel.lower};
  const Lanes zeros{};
  Lanes unused{};
  Lanes weights{};

  weights.fill(wanted.left ? 1 : 0);
  Index& left = panel.left_reach = 0;
  while (left < rows_ && !has_faded(weights, panel.inverse.width)) {
    sweep.forward(mirrored.tile(left, rows_), {zeros.data()}, {unused.data()}, weights);
    left += tile_size;
  }
  weights.fill(wanted.right ? 1 : 0);
  Index& right = panel.right_reach = last_tile(rows_) + tile_size;
  while (right > 0 && !has_faded(weights, panel.inverse.width)) {
    right -= tile_size;
    sweep.backward(mirrored.tile(right, rows_), {zeros.data()}, {unused.data()}, weights);
  }
}

Panel PanelFactors::panel(Index line, Index plane) const {
  if (shape_.by_line) {
    return panels_[line / tile_size + (shape_.by_plane ? plane * panels_in(shape_.lines) : 0)];
  }
  if (!shape_.by_plane) return panels_[0];
  Panel found = panels_[plane / tile_size];
  const Index lane = plane % tile_size;
  found.inverse.data += lane;
  if (shape_.own_off_diagonals) {
    found.lower.data += lane;
    found.upper.data += lane;
  }
  return found;
}

}  // namespace linewise::detail
