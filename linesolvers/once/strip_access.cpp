#include <linewise/linesolvers/once/strip_access.hpp>

#include <algorithm>

namespace linewise::detail {
namespace {

constexpr Index tile_numbers = tile_size * tile_size;

bool lies_in_place(ConstLineView view, const LineStrip& strip) {
  return view.lines.stride == 1 && strip.lines % tile_size == 0;
}

// Memory keeps up if it is asked about a page ahead.
Index rows_ahead(const LineStrip& strip) { return std::max<Index>(32 / strip.panels(), 1); }

// As much as the run holds, from further on. Memory gives long runs faster than short ones, so each
// tile of contiguous rows takes 256 rows of one line, or its share of the next panel of short
// lines.
ConstStripRows upcoming(ConstLineView view, const LineStrip& strip, RowRun run) {
  if (view.rows.stride != 1 || view.lines.stride == 0) {
    return {&view(run.first + rows_ahead(strip), strip.line, strip.plane), view.rows.stride,
            tile_size * view.lines.stride};
  }
  const Index rows = view.rows.count;
  if (rows <= 2 * tile_numbers) {
    const Index step = tile_size * view.lines.stride / rows;
    return {&view(0, strip.line + tile_size, strip.plane) + run.first * step, step};
  }
  const Index top = (run.first / tile_numbers + 1) * tile_numbers;
  const Index line = strip.line + run.first % tile_numbers / tile_size;
  return {top < rows ? &view(top, line, strip.plane) : &view(0, line + tile_size, strip.plane),
          tile_size};
}

template <class Number>
BasicLineView<Number> panel_of(BasicLineView<Number> view, const LineStrip& strip, RowRun run,
                               Index first, Index lines) {
  return {.data = &view(run.first, strip.line + first, strip.plane),
          .rows = {run.count, view.rows.stride},
          .lines = {std::min(tile_size, lines - first), view.lines.stride}};
}

}  // namespace

bool has_lines_side_by_side(const Batch& batch, ConstLineView values) {
  if (batch.rows == 0) return false;
  const RowCoefficients& rows = batch.matrices->rows;
  return std::ranges::any_of(
      std::array{values, batch.view(rows.lower), batch.view(rows.centre), batch.view(rows.upper)},
      [](ConstLineView view) { return view.lines.stride == 1 && view.rows.stride != 0; });
}

void StripAccess::reset(const Batch& batch, LineView values, Index panels) {
  const LineMatrices& matrices = *batch.matrices;
  kernels_ = &best_kernels();
  batch_ = &batch;
  values_ = values;
  if (batch.rows == 0) return;
  bands_ = {batch.view(matrices.rows.lower), batch.view(matrices.rows.centre),
            batch.view(matrices.rows.upper)};
  is_wide_ = has_lines_side_by_side(batch, values);
  centre_is_diagonal_ = matrices.centre == Centre::diagonal && matrices.shifts.empty();
  panels_ = is_wide_ ? panels : 1;
  tiles_.resize(arrays * panels_);
}

// The end rows of a line are packed, so in a wide strip each is a run by itself.
RowRun StripAccess::run_from(Index row) const {
  const Index inner_rows = batch_->rows - (is_wide_ ? 1 : 0);
  if (is_wide_ && (row == 0 || row == inner_rows)) return {row, 1};
  return {row, std::min(tile_size, inner_rows - row)};
}

RowRun StripAccess::run_before(Index row) const {
  const Index first_inner = is_wide_ ? 1 : 0;
  if (is_wide_ && (row == 1 || row == batch_->rows)) return {row - 1, 1};
  return run_from(first_inner + last_tile(row - first_inner));
}

GivenRows StripAccess::read(const LineStrip& strip, RowRun run) {
  const bool has_first = batch_->holds_first && run.first == 0;
  const bool has_last = batch_->holds_last && run.first + run.count == batch_->rows;
  const bool has_shifts = !batch_->matrices->shifts.empty();
  const auto read_band = [&](Array band) {
    if (has_first || has_last || has_shifts)
      return pack(band, bands_[band], strip, run, strip.lines);
    return in_place_or_packed(band, bands_[band], strip, run);
  };
  const GivenRows given{
      .lower = read_band(lower),
      .centre = read_band(centre),
      .upper = read_band(upper),
      .rhs = in_place_or_packed(rhs, values_, strip, run),
      .centre_is_diagonal = centre_is_diagonal_,
      .upcoming = {upcoming(bands_[lower], strip, run), upcoming(bands_[centre], strip, run),
                   upcoming(bands_[upper], strip, run), upcoming(values_, strip, run)}};
  if (has_shifts) add_shifts(strip, run);
  if (has_first) set_end_row(strip, run, 0);
  if (has_last && batch_->rows - 1 > (has_first ? 0 : -1))
    set_end_row(strip, run, batch_->rows - 1);
  return given;
}

ConstStripRows StripAccess::in_place_or_packed(Array array, ConstLineView view,
                                               const LineStrip& strip, RowRun run) {
  if (lies_in_place(view, strip)) {
    return {&view(run.first, strip.line, strip.plane), view.rows.stride, tile_size};
  }
  if (view.lines.stride != 0) return pack(array, view, strip, run, strip.lines);
  return {pack(array, view, strip, run, tile_size).data, tile_size, 0};
}

ConstStripRows StripAccess::pack(Array array, ConstLineView view, const LineStrip& strip,
                                 RowRun run, Index lines) {
  for (Index first = 0; first < lines; first += tile_size) {
    Tile& tile = tiles(array)[first / tile_size];
    const ConstLineView panel = panel_of(view, strip, run, first, lines);
    kernels_->pack(panel, tile);
    for (Index i = 0; i < run.count && panel.lines.count < tile_size; ++i) {
      std::fill_n(&tile(i, panel.lines.count), tile_size - panel.lines.count, tile(i, 0));
    }
  }
  return {tiles(array)->numbers.data(), tile_size, tile_numbers};
}

// Turns the centres into row sums, which keep a small shift exact.
void StripAccess::add_shifts(const LineStrip& strip, RowRun run) {
  const LineMatrices& matrices = *batch_->matrices;
  for (Index panel = 0; panel < strip.panels() && matrices.centre == Centre::diagonal; ++panel) {
    kernels_->sum_rows(run.count, tiles(lower)[panel], tiles(centre)[panel], tiles(upper)[panel]);
  }
  for (const Shift& shift : matrices.shifts) {
    pack(amount, batch_->view(shift.amount), strip, run, strip.lines);
    pack(weight, batch_->view(shift.weight), strip, run, strip.lines);
    for (Index panel = 0; panel < strip.panels(); ++panel) {
      for (Index at = 0; at < run.count * tile_size; ++at) {
        tiles(centre)[panel].numbers[at] +=
            tiles(amount)[panel].numbers[at] * tiles(weight)[panel].numbers[at];
      }
    }
  }
}

void StripAccess::set_end_row(const LineStrip& strip, RowRun run, Index row) {
  const LineMatrices& matrices = *batch_->matrices;
  const Index i = row - run.first;
  // Most often the row needs no more than a zero, and Batch::row would cost a short line dearly.
  if (centre_is_diagonal_ && &batch_->source(row) == &matrices.rows) {
    for (Index panel = 0; panel < strip.panels() && !matrices.periodic; ++panel) {
      if (batch_->holds_first && row == 0) std::fill_n(&tiles(lower)[panel](i, 0), tile_size, 0.0);
      if (batch_->holds_last && row == batch_->rows - 1) {
        std::fill_n(&tiles(upper)[panel](i, 0), tile_size, 0.0);
      }
    }
    return;
  }
  const Index first_matrix = strip.line + strip.plane * batch_->shape.lines;
  for (Index k = 0; k < strip.panels() * tile_size; ++k) {
    const Row given = batch_->row(row, first_matrix + (k < strip.lines ? k : 0));
    const auto at = [&](Array band) -> double& {
      return tiles(band)[k / tile_size](i, k % tile_size);
    };
    at(lower) = given.lower;
    at(centre) = centre_is_diagonal_ ? given.diagonal : given.row_sum;
    at(upper) = given.upper;
  }
}

StripRows StripAccess::room_for(const LineStrip& strip, RowRun run) {
  if (!lies_in_place(values_, strip)) return {tiles(rhs)->numbers.data(), tile_size, tile_numbers};
  return {&values_(run.first, strip.line, strip.plane), values_.rows.stride, tile_size};
}

Index StripAccess::ahead_of_room(const LineStrip& strip) const {
  return lies_in_place(values_, strip) ? -rows_ahead(strip) * values_.rows.stride : 0;
}

void StripAccess::write(const LineStrip& strip, RowRun run) {
  if (lies_in_place(values_, strip)) return;
  for (Index first = 0; first < strip.lines; first += tile_size) {
    kernels_->unpack(tiles(rhs)[first / tile_size],
                     panel_of(values_, strip, run, first, strip.lines));
  }
}

}  // namespace linewise::detail
