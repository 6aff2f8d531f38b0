#include <linewise/linesolvers/local/panel_elimination.hpp>
#include <linewise/linesolvers/local/panel_factors.hpp>
#include <linewise/linesolvers/local/steady_start.hpp>

#include <hwy/cache_control.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace linewise::detail {
namespace {

Index panels_in(Index lines) { return (lines + tile_size - 1) / tile_size; }

// Where the matrices differ by plane alone, the planes take the lanes.
bool lanes_are_planes(const Shape& shape) { return shape.by_plane && !shape.by_line; }

// Factors of more rows than this would leave the cache before they are used, so they go past it.
constexpr Index most_cached_rows = Index{1} << 19;

// Whether lower[i+1] = upper[i] within a tile, and across its top if there is a tile `above`.
bool is_symmetric(const PanelElimination& elimination, Index rows, const Lanes* above,
                  Index width) {
  const ConstRows lower = elimination.lower().const_rows();
  const ConstRows upper = elimination.upper().const_rows();
  if (above != nullptr && !std::equal(lower[0], lower[0] + width, above->begin())) return false;
  if (width == tile_size) return std::memcmp(lower[1], upper[0], (rows - 1) * sizeof(Lanes)) == 0;
  for (Index i = 1; i < rows; ++i) {
    if (!std::equal(lower[i], lower[i] + width, upper[i - 1])) return false;
  }
  return true;
}

bool has_faded(const Lanes& weights, Index width) {
  return std::all_of(weights.begin(), weights.begin() + width,
                     [](double weight) { return std::abs(weight) < faded; });
}

}  // namespace

const SweepKernels& PanelFactors::sweeps(Index parts) const {
  if (!shape_.by_line) return kernels_->sweeps_for(Sharing::matrix, parts);
  return kernels_->sweeps_for(shape_.own_off_diagonals ? Sharing::nothing : Sharing::off_diagonals,
                              parts);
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
  // Matrices that vary by row get room for `upper` only when one turns out not to be symmetric.
  if (!shape.by_row) upper_.numbers.resize(off_diagonal_room);
  panels_.reserve(panels);
  faults_.resize(batch.watched ? shape.line_count() : 0);
}

void PanelFactors::factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
                          std::span<StabilityFlags> stability) {
  reserve(batch);
  kernels_ = &best_kernels();
  shape_ = batch.shape;
  rows_ = batch.rows;
  lower_.used = inverse_.used = upper_.used = 0;
  panels_.clear();
  if (rows_ == 0) return;
  head_ = batch.holds_first ? tile_size : 0;
  tail_ = batch.holds_last ? last_tile(rows_) : rows_;
  if (shape_.by_row || head_ >= tail_) head_ = tail_ = rows_;
  // Where lines share their matrices, the tables are small.
  const bool tries_steady_starts = rows_ >= tile_size && wanted.allow_steady_start &&
                                   shape_.by_line && shape_.matrix_count() == shape_.line_count() &&
                                   head_ < tail_;
  starts_.resize(tries_steady_starts ? panels_in(shape_.lines) * shape_.matrix_planes() : 0);

  const Batch by_lanes = lanes_are_planes(shape_) ? swap_lines_and_planes(batch) : batch;
  const Index lanes = by_lanes.shape.matrix_lines();
  PanelElimination elimination(*kernels_, by_lanes);
  for (Index matrix = 0; matrix < shape_.matrix_count();) {
    const Index width = std::min(tile_size, lanes - matrix % lanes);
    const std::span<TwoPort> runs = ports.empty() ? ports : ports.subspan(matrix, width);
    elimination.start(matrix, width, runs);
    Panel panel = shape_.by_row ? eliminate_rows(elimination, width)
                                : eliminate_toeplitz(elimination, width, !ports.empty());
    for (Index lane = 0; lane < width; ++lane, ++matrix) {
      if (!runs.empty()) runs[lane] = elimination.two_port(lane, runs[lane]);
      stability[matrix].include(elimination.stability(lane));
    }
    if (panels_.empty()) first_panel_ = panel;
    if (tries_steady_starts) {
      try_steady_start(batch, matrix - width, panel, starts_[std::ssize(panels_)]);
    }
    inverse_.keep(panel.inverse.size(rows_));
    const WantedEnds ends{.left = wanted.left || panel.start != nullptr, .right = wanted.right};
    if (ends.left && ends.right && !elimination.has_faded()) {
      panel.left_reach = rows_;
    } else {
      find_reach(panel, ends);
    }
    panels_.push_back(panel);
  }
  hwy::FlushStream();
}

void PanelFactors::store(const Tile& tile, const Table& table, Index row) const {
  const Rows place = table.tile(row);
  const Index count = place.stride == 0 ? 1 : std::min(tile_size, rows_ - row);
  if (shape_.by_row && table.width == tile_size &&
      rows_ * shape_.matrix_count() > most_cached_rows) {
    kernels_->stream(tile, count, place.data);
  } else {
    kernels_->unpack(tile,
                     {.data = place.data, .rows = {count, table.width}, .lines = {table.width, 1}});
  }
}

// Off-diagonals that all matrices share are stored with the first panel.
Panel PanelFactors::begin_panel(Index width) {
  const Table inverse = inverse_.next(width, rows_, tail_);
  if (!stores_off_diagonals()) return {first_panel_.lower, inverse, first_panel_.upper};
  const Index own_width = shape_.own_off_diagonals ? width : 1;
  return {.lower = lower_.next(own_width, head_, tail_), .inverse = inverse};
}

// As long as the matrices are symmetric, `upper` is `lower` a row further on, and is not stored.
Panel PanelFactors::eliminate_rows(PanelElimination& elimination, Index width) {
  Panel panel = begin_panel(width);
  const Index own_width = panel.lower.width;
  bool symmetric = true;
  Lanes last_upper{};
  for (Index row = 0; row < rows_; row += tile_size) {
    elimination.advance(row);
    store(elimination.inverse(), panel.inverse, row);
    if (!stores_off_diagonals()) continue;
    store(elimination.lower(), panel.lower, row);
    const Index count = std::min(tile_size, rows_ - row);
    if (symmetric &&
        !is_symmetric(elimination, count, row > 0 ? &last_upper : nullptr, own_width)) {
      symmetric = false;
      upper_.numbers.resize(lower_.numbers.size());
      panel.upper = upper_.next(own_width, rows_, rows_);
      if (row > 0) {
        double* const end =
            std::copy_n(panel.lower.data + own_width, (row - 1) * own_width, panel.upper.data);
        std::copy_n(last_upper.begin(), own_width, end);
      }
    }
    if (!symmetric) store(elimination.upper(), panel.upper, row);
    std::copy_n(elimination.upper().const_rows()[count - 1], tile_size, last_upper.begin());
  }
  if (!stores_off_diagonals()) return panel;
  lower_.keep((rows_ + 1) * own_width);
  if (symmetric) {
    std::copy_n(last_upper.begin(), own_width, panel.lower.data + rows_ * own_width);
    panel.upper = {panel.lower.data + own_width, own_width, rows_, rows_};
  } else {
    upper_.keep(rows_ * own_width);
  }
  return panel;
}

// Once the pivots have settled, the rest of the inner rows take no room, and no time either if
// nothing more is to be learnt from them.
Panel PanelFactors::eliminate_toeplitz(PanelElimination& elimination, Index width,
                                       bool wants_two_ports) {
  Panel panel = begin_panel(width);
  if (stores_off_diagonals()) panel.upper = upper_.next(panel.lower.width, head_, tail_);
  for (Index row = 0; row < rows_; row += tile_size) {
    elimination.advance(row);
    const bool is_inner = row > 0 && row < last_tile(rows_);
    if (is_inner && panel.inverse.head == rows_ && elimination.has_settled())
      panel.inverse.head = row;
    if (panel.inverse.stores(row)) store(elimination.inverse(), panel.inverse, row);
    if (stores_off_diagonals() && panel.lower.stores(row)) {
      store(elimination.lower(), panel.lower, row);
      store(elimination.upper(), panel.upper, row);
    }
    if (is_inner && panel.inverse.head < rows_ && elimination.has_stopped_growing() &&
        (!wants_two_ports || elimination.has_faded())) {
      row = last_tile(rows_) - tile_size;
    }
  }
  if (stores_off_diagonals()) {
    lower_.keep(panel.lower.size(rows_));
    upper_.keep(panel.upper.size(rows_));
  }
  return panel;
}

// A sweep over zeros, away from an end where it starts at 1, gives the weights that the rows have
// in the value at that end, if it takes its multipliers from the other off-diagonal.
void PanelFactors::find_reach(Panel& panel, WantedEnds wanted) const {
  if (!wanted.left && !wanted.right) return;
  const SweepKernels& sweep =
      kernels_->sweeps_for(shape_.own_off_diagonals ? Sharing::nothing : Sharing::off_diagonals);
  const Panel mirrored{.lower = panel.upper, .inverse = panel.inverse, .upper = panel.lower};
  Tile zeros;
  ForwardSums sums{};
  Lanes& weights = sums.own;

  weights.fill(wanted.left ? 1 : 0);
  Index& left = panel.left_reach = 0;
  while (left < rows_ && !has_faded(weights, panel.inverse.width)) {
    zeros = {};
    sweep.forward.packed(mirrored.tile(left, rows_), zeros.rows(), sums);
    left += tile_size;
  }
  weights.fill(wanted.right ? 1 : 0);
  Index& right = panel.right_reach = last_tile(rows_) + tile_size;
  while (right > 0 && !has_faded(weights, panel.inverse.width)) {
    right -= tile_size;
    zeros = {};
    sweep.backward.packed(mirrored.tile(right, rows_), zeros.rows(), weights);
  }
}

std::span<const Panel> PanelFactors::panels(Index plane, Panel& scratch) const {
  if (!lanes_are_planes(shape_)) {
    const Index count = panels_in(shape_.matrix_lines());
    return std::span(panels_).subspan(shape_.by_plane ? plane * count : 0, count);
  }
  scratch = from_lane(panels_[plane / tile_size], plane % tile_size);
  return {&scratch, 1};
}

Panel PanelFactors::from_lane(Panel panel, Index lane) const {
  panel.inverse.data += lane;
  if (shape_.own_off_diagonals) {
    panel.lower.data += lane;
    panel.upper.data += lane;
  }
  return panel;
}

}  // namespace linewise::detail
