#include <linewise/linesolvers/banded/band_batch.hpp>
#include <linewise/linesolvers/batch/agreement.hpp>
#include <linewise/linesolvers/batch/validation.hpp>

#include <algorithm>
#include <string>
#include <utility>

namespace linewise::detail {
namespace {

using std::to_string;

void require_kind(const BandBatch& batch) {
  if (batch.band_count != 3 && batch.band_count != 5) {
    throw InputError("bands", "there are " + to_string(batch.band_count) +
                                  "; give 3 or 5 bands, from the lowest to the highest");
  }
  if (batch.size < 1 || batch.size > largest_entry) {
    throw InputError("block_size", "it is " + to_string(batch.size) + "; blocks have 1 to " +
                                       to_string(largest_entry) + " rows");
  }
}

void require_bands(const BandBatch& batch, const RowSplit& split) {
  require_kind(batch);
  const Shape shape{.lines = batch.lines, .planes = batch.planes};
  require_counts(shape, split);
  for (int k = 0; k < batch.band_count; ++k) {
    const BandArray& band = batch.bands[k];
    const char* const subject = subject_of(batch.kind(), k);
    require_array(band.view, subject, "the array", split.local_rows(), shape);
    if (band.outer.count == batch.size && band.inner.count == batch.size) continue;
    throw InputError(subject, "the size of the blocks does not match: they are " +
                                  to_string(band.outer.count) + " x " +
                                  to_string(band.inner.count) + " where the block size is " +
                                  to_string(batch.size));
  }
}

// A panel of large entries is narrow, so that a row of it stays in the first cache. But lines that
// lie side by side cost a trip to another page for each number of a panel.
Index lanes_for(RowKind kind, Index lines, bool side_by_side) {
  if (lines < 3) return 1;
  return lines <= tile_size / 2 || (kind.entry_doubles() > 4 && !side_by_side) ? tile_size / 2
                                                                               : tile_size;
}

template <class Double>
Scattered scattered(const EntryArray<Double>& array, const Panels& panels, Index panel, Index lanes,
                    Window window) {
  const BasicLineView<Double>& view = array.view;
  Scattered where{.lanes = lanes,
                  .rows = {window.rows(), view.rows.stride},
                  .outer = array.outer,
                  .inner = array.inner,
                  .parts = panels.kind.parts};
  Index line = panels.line(panel, 0) % panels.shape.lines;
  Index plane = panels.line(panel, 0) / panels.shape.lines;
  const Index own = std::min(lanes, panels.line_count - panel * panels.lanes);
  Index lane = 0;
  for (; lane < own; line = 0, ++plane) {
    const Index end = std::min(own, lane + panels.shape.lines - line);
    Index offset =
        window.begin * view.rows.stride + line * view.lines.stride + plane * view.planes.stride;
    for (; lane < end; ++lane, offset += view.lines.stride) where.offsets[lane] = offset;
  }
  for (; lane < lanes; ++lane) where.offsets[lane] = where.offsets[own - 1];
  return where;
}

void transpose_entries(double* entries, Index count, RowKind kind, Index lanes) {
  const Index step = kind.parts * lanes;
  for (double* entry = entries; count-- > 0; entry += kind.entry_doubles() * lanes) {
    for (Index r = 0; r < kind.size; ++r) {
      for (Index c = 0; c < r; ++c) {
        double* const below = entry + (r * kind.size + c) * step;
        std::swap_ranges(below, below + step, entry + (c * kind.size + r) * step);
      }
    }
  }
}

}  // namespace

const char* subject_of(RowKind kind) {
  return kind.half_width == 1 ? "tridiagonal" : "pentadiagonal";
}

const char* subject_of(RowKind kind, int band) {
  constexpr std::array three{"tridiagonal.lower", "tridiagonal.diagonal", "tridiagonal.upper"};
  constexpr std::array five{"bands[0]", "bands[1]", "bands[2]", "bands[3]", "bands[4]"};
  return kind.half_width == 1 ? three.at(band) : five.at(band);
}

Panels agree_on_panels(const BandBatch& batch, const RowSplit& split) {
  // A rank without rows has packed arrays with strides of 0, so it must hear from the others.
  const bool vary_here = std::ranges::any_of(batch.bands, [&](const BandArray& band) {
    return (band.view.lines.stride != 0 && batch.lines > 1) ||
           (band.view.planes.stride != 0 && batch.planes > 1);
  });
  const bool side_by_side_here = batch.bands[1].view.lines.stride == batch.parts;
  const auto [vary, side_by_side] =
      agree<6, 2>(split.communicator(), [&] { require_bands(batch, split); },
                  {batch.lines, batch.planes, batch.periodic ? 1 : 0, batch.size, batch.parts,
                   batch.band_count},
                  {vary_here, side_by_side_here});
  const Shape shape{
      .lines = batch.lines, .planes = batch.planes, .by_line = vary, .by_plane = vary};
  return {.kind = batch.kind(),
          .shape = shape,
          .line_count = split.global_rows() > 0 ? shape.line_count() : 0,
          .lanes = lanes_for(batch.kind(), shape.line_count(), side_by_side),
          .periodic = batch.periodic};
}

void agree_on_values(const VectorArray& values, const Panels& panels, const RowSplit& split) {
  collectively(split.communicator().handle(), [&] {
    require_view(values.view, split.local_rows(), panels.shape);
    if (values.inner.count != panels.kind.size) {
      throw InputError("tridiagonal",
                       "the size of the right-hand sides does not match: they have " +
                           to_string(values.inner.count) + " components where the block size is " +
                           to_string(panels.kind.size));
    }
    if (panels.kind.size > 1 && values.inner.stride == 0 && split.local_rows() > 0 &&
        panels.line_count > 0) {
      throw InputError("tridiagonal",
                       "the components of the right-hand sides have a stride of 0; give every "
                       "entry a place of its own");
    }
  });
}

void pack_matrices(const BandBatch& batch, const Panels& panels, Index panel, Window window,
                   const RowSplit& split, const BandPanel& to) {
  const RowKind kind = panels.kind;
  const BandKernels& kernels = band_kernels(kind, to.lanes);
  for (int offset = -kind.half_width; offset <= kind.half_width; ++offset) {
    const BandArray& band = batch.bands[kind.half_width + offset];
    Scattered where = scattered(band, panels, panel, to.lanes, window);
    // Column-major blocks are read in the order in which they lie.
    const bool by_columns = kind.size > 1 && where.outer.stride == kind.parts;
    if (by_columns) std::swap(where.outer, where.inner);
    double* const first = to.entry(0, offset);
    kernels.pack(band.view.data, where, first);
    if (by_columns) transpose_entries(first, window.rows(), kind, to.lanes);

    if (panels.periodic) continue;
    const auto clear = [&](Index begin, Index end) {
      for (Index i = std::max(begin, window.begin); i < std::min(end, window.end); ++i) {
        std::fill_n(to.entry(i - window.begin, offset), to.row_stride, 0.0);
      }
    };
    clear(0, -offset - split.first_row());
    clear(split.global_rows() - offset - split.first_row(), window.end);
  }
}

std::span<const double* const> list_cache_lines(const BandBatch& batch, Panels panels, Index panel,
                                                Window window, std::span<const double*> room) {
  constexpr Index cache_line = 8;
  panels.line_count = panels.shape.line_count() - panels.first_line;
  const Index doubles = panels.kind.entry_doubles();
  std::size_t count = 0;
  for (int k = 0; k < panels.kind.bands() && panel < panels.matrix_panels(); ++k) {
    const BandArray& band = batch.bands[k];
    if (band.view.rows.stride != doubles) continue;
    const Scattered where = scattered(band, panels, panel, panels.matrix_lanes(), window);
    const Index length = (window.rows() * doubles + cache_line - 1) / cache_line;
    for (Index lane = 0; lane < where.lanes && count + length <= room.size(); ++lane) {
      const double* const run = band.view.data + where.offsets[lane];
      for (Index at = 0; at < length; ++at) room[count + at] = run + at * cache_line;
      count += length;
    }
  }
  return room.first(count);
}

Scattered scattered_values(const VectorArray& values, const Panels& panels, Index panel,
                           Window window) {
  return scattered(values, panels, panel, panels.lanes, window);
}

}  // namespace linewise::detail
