#include <linewise/linesolvers/local/block.hpp>

#include <algorithm>
#include <cassert>
#include <functional>

namespace linewise::detail {
namespace {

// Fewer lines than this leave most lanes idle.
constexpr Index few_lines = tile_size / 2;
// Beyond this many rows, a panel has left the cache before its backward sweep.
constexpr Index many_rows = 16384;
constexpr Index longest_piece = 2048;

// Whole tiles, but an odd number of them, so that pieces side by side use different cache sets.
// Zero if the lines are better left whole.
Index piece_length(const Batch& batch) {
  const Index lines = batch.shape.lines;
  const Index shortest_cut = lines < few_lines ? 2 * tile_size * tile_size : many_rows;
  if (batch.shape.planes > 1 || batch.rows <= shortest_cut) return 0;
  const Index tiles = std::min(longest_piece, (batch.rows - tile_size - 1) / tile_size) / tile_size;
  return tile_size * (tiles % 2 == 1 ? tiles : tiles - 1);
}

}  // namespace

LineView Block::Stretch::view(LineView whole) const {
  const LineView cut{.data = &whole(first_row),
                     .rows = {rows, whole.rows.stride},
                     .lines = whole.lines,
                     .planes = {pieces, rows * whole.rows.stride}};
  return pieces_take_lanes ? swap_lines_and_planes(cut) : cut;
}

Batch Block::Stretch::batch(const Batch& whole) const {
  Batch cut = whole;
  cut.rows = rows;
  cut.holds_first &= first_row == 0;
  cut.holds_last &= first_row + pieces * rows == whole.rows;
  cut.first_row = first_row;
  cut.plane_step = {.row = rows};
  cut.shape.planes = pieces;
  cut.shape.by_plane = whole.shape.by_row && pieces > 1;
  const RowCoefficients& given = whole.matrices->rows;
  cut.shape.own_off_diagonals |=
      cut.view(given.lower).planes.stride != 0 || cut.view(given.upper).planes.stride != 0;
  return pieces_take_lanes ? swap_lines_and_planes(cut) : cut;
}

// Where the pieces take the lanes, the lines are too few for more than one wave.
template <class Pass>
void Block::Stretch::for_each_range(const Wave& wave, Index lines, Pass pass) {
  const bool is_whole = wave.line_count() == lines;
  for (Index piece = 0; piece < (is_whole ? 1 : pieces); ++piece) {
    const LineRange range{place(piece, wave.first_line, lines),
                          is_whole ? pieces * lines : wave.line_count(), wave.parts};
    pass(range, ends.span().subspan(range.first_rhs(), range.rhs_count()));
  }
}

void Block::factor_stretch(Stretch& stretch, const Batch& batch, std::span<TwoPort> chains,
                           std::span<StabilityFlags> stability) {
  const Batch cut = stretch.batch(batch);
  const std::span<TwoPort> ports = piece_ports_.take(cut.shape.matrix_count());
  const std::span<StabilityFlags> found = piece_stability_.take(cut.shape.matrix_count());
  stretch.factors.factor(cut, {.left = true, .right = true}, ports, found);

  const Index count = batch.shape.matrix_count();
  stretch.links.resize(stretch.pieces * count);
  stretch.ends.resize(most_parts * cut.shape.line_count());
  for (Index matrix = 0; matrix < count; ++matrix) {
    for (Index piece = 0; piece < stretch.pieces; ++piece) {
      const Index own = batch.shape.by_row ? stretch.place(piece, matrix, count) : matrix;
      stability[matrix].include(found[own]);
      stretch.links[piece + stretch.pieces * matrix] =
          Link(chains[matrix], ports[own], stability[matrix]);
    }
  }
  piece_ports_.release();
  piece_stability_.release();
}

// The first and the last tile stand alone, as the end rows may differ from the rest. The rows that
// the long pieces leave over are cut into single tiles.
void Block::plan_cuts(const Batch& batch) {
  const Index length = piece_length(batch);
  std::size_t count = 0;
  Index row = 0;
  const auto add = [&](Index rows, Index pieces) {
    if (pieces == 0) return;
    if (count == stretches_.size()) stretches_.emplace_back();
    Stretch& stretch = stretches_[count++];
    stretch.first_row = row;
    stretch.rows = rows;
    stretch.pieces = pieces;
    stretch.pieces_take_lanes = batch.shape.lines < few_lines && pieces > batch.shape.lines;
    row += rows * pieces;
  };
  if (length > 0) {
    add(tile_size, 1);
    add(length, (batch.rows - 1 - row) / length);
    add(tile_size, (batch.rows - 1 - row) / tile_size);
    add(batch.rows - row, 1);
  }
  stretches_.resize(count);
}

void Block::factor(const Batch& batch, WantedEnds wanted, std::span<TwoPort> ports,
                   std::span<StabilityFlags> stability) {
  assert(std::ssize(stability) == batch.shape.matrix_count());
  assert(ports.size() == stability.size() || (ports.empty() && !wanted.left && !wanted.right));
  shape_ = batch.shape;
  plan_cuts(batch);
  if (stretches_.empty()) {
    wanted.allow_steady_start = wanted.left || wanted.right;
    whole_.factor(batch, wanted, ports, stability);
    return;
  }
  whole_ = {};
  chains_.resize(most_parts * shape_.line_count());
  if (ports.empty()) ports = line_ports_.take(shape_.matrix_count());
  for (Stretch& stretch : stretches_) factor_stretch(stretch, batch, ports, stability);
}

void Block::eliminate_cuts(LineView values, const Wave& wave, std::span<Ends> ends) {
  std::ranges::fill(ends, Ends{});
  for (Stretch& stretch : stretches_) {
    stretch.for_each_range(wave, shape_.lines, [&](LineRange range, std::span<Ends> found) {
      detail::find_ends(stretch.factors, stretch.view(values), range, found);
    });
    wave.shape.for_each_line([&](Index line, Index matrix) {
      const Link* const links = &stretch.links[stretch.pieces * (wave.first_matrix + matrix)];
      for (Index part = 0; part < wave.parts; ++part) {
        Ends chain = ends[part + wave.parts * line];
        for (Index piece = 0; piece < stretch.pieces; ++piece) {
          const Index place = stretch.place(piece, wave.first_line + line, shape_.lines);
          Ends& own = stretch.ends[part + wave.parts * place];
          own = links[piece].eliminate(chain, own);
        }
        ends[part + wave.parts * line] = chain;
      }
    });
  }
}

void Block::find_ends(LineView values, const Wave& wave, std::span<Ends> ends) {
  assert(std::ssize(ends) == wave.rhs_count());
  if (stretches_.empty()) {
    detail::find_ends(whole_, values, LineRange::of(wave), ends);
  } else {
    eliminate_cuts(values, wave, ends);
  }
}

void Block::solve(LineView values, const Wave& wave, std::span<const Ends> neighbours) {
  assert(neighbours.empty() || std::ssize(neighbours) == wave.rhs_count());
  if (stretches_.empty()) {
    solve_between(whole_, values, LineRange::of(wave), neighbours);
    return;
  }
  const std::span<Ends> chains = std::span(chains_).first(wave.rhs_count());
  if (neighbours.empty()) {
    eliminate_cuts(values, wave, chains);
    std::ranges::fill(chains, Ends{});
  } else {
    std::ranges::copy(neighbours, chains.begin());
  }
  // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot compile views::reverse
  for (auto stretch = stretches_.rbegin(); stretch != stretches_.rend(); ++stretch) {
    wave.shape.for_each_line([&](Index line, Index matrix) {
      const Link* const links = &stretch->links[stretch->pieces * (wave.first_matrix + matrix)];
      for (Index part = 0; part < wave.parts; ++part) {
        Ends chain = chains[part + wave.parts * line];
        for (Index piece = stretch->pieces - 1; piece >= 0; --piece) {
          const Index place = stretch->place(piece, wave.first_line + line, shape_.lines);
          Ends& own = stretch->ends[part + wave.parts * place];
          own = links[piece].substitute(chain, own);
        }
        chains[part + wave.parts * line] = chain;
      }
    });
    stretch->for_each_range(wave, shape_.lines, [&](LineRange range, std::span<Ends> known) {
      solve_between(stretch->factors, stretch->view(values), range, known);
    });
  }
}

void Block::report_faults(LineFaults& faults) {
  whole_.faults().move_to(faults, std::identity());
  for (const Stretch& stretch : stretches_) {
    stretch.factors.faults().move_to(faults, [&](Index place) {
      return stretch.pieces_take_lanes ? place / stretch.pieces : place % shape_.lines;
    });
  }
}

}  // namespace linewise::detail
