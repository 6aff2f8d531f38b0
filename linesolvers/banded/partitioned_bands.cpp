#include <linewise/linesolvers/banded/partitioned_bands.hpp>
#include <linewise/linesolvers/batch/magnitudes.hpp>
#include <linewise/linesolvers/batch/two_port.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace linewise::detail {
namespace {

// The matrices are packed and eliminated in tiles that stay in cache, with about this many numbers
// of each band.
constexpr Index tile_numbers = 1024;

Index tile_height(const Panels& panels) {
  const Index size = panels.kind.size;
  return std::max<Index>(tile_numbers / (size * size * panels.matrix_lanes()), 1);
}

// The backward error of elimination is rounding, times the growth of the rows, times the condition
// of the pivots, whose inverses we apply. End values carry the rounding errors of all the rows that
// they remember. The last product bounds the condition number.
bool is_stable(const BandSurvey& survey, Index lane, bool has_neighbours) {
  constexpr double largest_multiplier = 1.5;
  constexpr double largest_pivot_condition = 8;
  constexpr double longest_shared_memory = 16;
  constexpr double largest_condition = 1e12;
  const double forward = survey.forward.longest_memory[lane];
  const double backward = survey.backward.longest_memory[lane];
  return survey.poison[lane] == 0 &&
         are_plain_rows(1 / survey.largest_inverse[lane], survey.largest_row[lane]) &&
         survey.backward.multiplier[lane] <= largest_multiplier &&
         survey.pivot_condition[lane] <= largest_pivot_condition &&
         (!has_neighbours || std::max(forward, backward) <= longest_shared_memory) &&
         survey.cancellation[lane] * forward * backward <= largest_condition;
}

// A value that is passed on loses the factor `multiplier` at least every half_width rows.
Index reach_of(double multiplier, RowKind kind, Index rows) {
  if (!(multiplier < 1)) return rows;
  const double steps = 2 + std::log(faded * (1 - multiplier)) / std::log(multiplier);
  return static_cast<Index>(std::min<double>(kind.half_width * steps, rows));
}

class NoValues final : public PanelValues {
 public:
  explicit NoValues(Index row_doubles) : row_doubles_(row_doubles) {}

  void read(Index /*k*/, Window window, double* to) override {
    std::fill_n(to, window.rows() * row_doubles_, 0.0);
  }
  void write(Index /*k*/, const VectorPanel& /*solution*/) override {}

 private:
  Index row_doubles_;
};

}  // namespace

void PartitionedBands::factor(const BandBatch& batch, const Panels& panels) {
  // Weights decay into subnormal numbers, which are slow. Only rows out of range lose by it.
  const FloatMode mode(Underflow::flushed);
  const Communicator& comm = split_.communicator();
  collectively(comm.handle(), [&] { reserve(panels); });
  for (Index panel = 0; panel < panels.matrix_panels(); ++panel) {
    factor_rows(batch, panel);
    if (has_neighbours_) find_two_port(panel);
  }
  if (has_neighbours_) tree_.factor(doubts_);
  reduce_on_all(doubts_, MPI_MAX, comm);
}

void PartitionedBands::solve(std::span<const Index> list, Index lanes, PanelValues& values) {
  const Window all{0, split_.local_rows()};
  const Index half = has_neighbours_ ? panels_.kind.end_doubles() * lanes : 0;
  const std::span<double> ends = ends_.span().first(2 * half * list.size());
  if (has_neighbours_) {
    // First pass: the ends as they would be between zeros.
    std::ranges::fill(ends, 0.0);
    for (Index k = 0; k < std::ssize(list); ++k) {
      find_ends(k, list[k], lanes, values, ends.subspan(2 * half * k, 2 * half));
    }
    // Exchange: the true neighbours.
    tree_.solve(list, lanes, ends);
  }
  // Second pass: the rows between those.
  for (Index k = 0; k < std::ssize(list); ++k) {
    const std::span<const double> neighbours = ends.subspan(2 * half * k, 2 * half);
    values.write(k, solve_between(k, list[k], all, lanes, values, neighbours.first(half),
                                  neighbours.last(half)));
  }
}

void PartitionedBands::reserve(const Panels& panels) {
  panels_ = panels;
  has_neighbours_ = panels.periodic || split_.communicator().size() > 1;
  const RowKind kind = panels.kind;
  band_kernels(kind, panels.lanes);
  tile_.resize(kind, 1, tile_height(panels), panels.matrix_lanes());
  factors_.resize(kind, panels.matrix_panels(), split_.local_rows(), panels.matrix_lanes());
  reaches_.resize(panels.matrix_panels());
  doubts_.assign(panels.matrix_panels(), 0.0);
  vectors_.resize(
      VectorPanel::room_for(kind, split_.local_rows(), panels.most_rhs() * panels.lanes));
  if (!has_neighbours_) return;
  ends_.resize(panels.most_rhs() * panels.count() * 2 * kind.end_doubles() * panels.lanes);
  tree_.reserve(panels);
}

void PartitionedBands::factor_rows(const BandBatch& batch, Index panel) {
  const RowKind kind = panels_.kind;
  const Index rows = split_.local_rows();
  const Index height = tile_height(panels_);
  const BandPanel matrices = tile_.panel(0);
  BandSurvey survey;
  std::array<const double*, tile_numbers> room;
  for (Index row = 0; row < rows; row += height) {
    const Window tile{row, std::min(row + height, rows)};
    pack_matrices(batch, panels_, panel, tile, split_, matrices);
    const Index next = tile.end < rows ? tile.end : 0;
    const std::span<const double* const> upcoming = list_cache_lines(
        batch, panels_, panel + (next == 0 ? 1 : 0), {next, std::min(next + height, rows)}, room);
    band_kernels(kind, matrices.lanes)
        .factor(kind.size, matrices, factors_.panel(panel), tile.begin, tile.end, survey, upcoming);
  }
  judge(panel, survey);
}

void PartitionedBands::judge(Index panel, const BandSurvey& survey) {
  double multiplier = 0;
  for (Index lane = 0; lane < panels_.matrix_lanes(); ++lane) {
    if (!is_stable(survey, lane, has_neighbours_)) doubts_[panel] = 1;
    multiplier =
        std::max({multiplier, survey.forward.multiplier[lane], survey.backward.multiplier[lane]});
  }
  reaches_[panel] = reach_of(multiplier, panels_.kind, split_.local_rows());
}

// Column j of the two-port is the ends for f = 0, if neighbour j is 1 and the others are 0.
void PartitionedBands::find_two_port(Index panel) {
  const RowKind kind = panels_.kind;
  const Index lanes = panels_.matrix_lanes();
  const Index order = Index{2} * kind.end_size();
  const Index step = kind.parts * lanes;
  const std::span<double> column = ends_.span().first(order * step);
  NoValues zeros(kind.vector_doubles() * lanes);
  for (Index j = 0; j < order; ++j) {
    std::ranges::fill(column, 0.0);
    std::fill_n(&column[j * step], lanes, 1.0);
    find_ends(0, panel, lanes, zeros, column);
    for (Index r = 0; r < order; ++r) {
      std::copy_n(&column[r * step], step, tree_.port(panel) + (r * order + j) * step);
    }
  }
}

// Turns neighbours into the ends that they lead to. If the ends do not see each other, it solves
// only for the rows within their reach.
void PartitionedBands::find_ends(Index k, Index panel, Index lanes, PanelValues& values,
                                 std::span<double> ends) {
  const Index rows = split_.local_rows();
  const Index reach = reaches_[panels_.matrix_panel(panel)];
  const std::span<double> left = ends.first(ends.size() / 2);
  const std::span<double> right = ends.last(ends.size() / 2);
  if (2 * reach >= rows) {
    const VectorPanel x = solve_between(k, panel, {0, rows}, lanes, values, left, right);
    std::ranges::copy(x.left_end(), left.begin());
    std::ranges::copy(x.right_end(), right.begin());
    return;
  }
  const VectorPanel top = solve_between(k, panel, {0, reach}, lanes, values, left, {});
  std::ranges::copy(top.left_end(), left.begin());
  const VectorPanel bottom =
      solve_between(k, panel, {rows - reach, rows}, lanes, values, {}, right);
  std::ranges::copy(bottom.right_end(), right.begin());
}

// Empty neighbours are zero. The result is valid until the next call.
VectorPanel PartitionedBands::solve_between(Index k, Index panel, Window window, Index lanes,
                                            PanelValues& values, std::span<const double> left,
                                            std::span<const double> right) {
  const RowKind kind = panels_.kind;
  const VectorPanel x(vectors_.data(), kind, window.rows(), lanes);
  std::ranges::fill(x.left_neighbours(), 0.0);
  std::ranges::fill(x.right_neighbours(), 0.0);
  std::ranges::copy(left, x.left_neighbours().begin());
  std::ranges::copy(right, x.right_neighbours().begin());
  if (window.rows() == 0) return x;
  values.read(k, window, x.data);
  const BandPanel factors = factors_.panel(panels_.matrix_panel(panel), window.begin);
  band_kernels(kind, lanes).sweep(kind.size, factors, window.rows(), x.data, lanes);
  return x;
}

}  // namespace linewise::detail
