#include <linewise/drivers/io/picture/sample.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/sampling/boxes.hpp>

#include <span>

namespace linewise {
namespace {

constexpr Index most_samples = 600;  // about the pixels along a side of a chart
constexpr Index most_curves = 6;

// Evenly spaced in position rather than in index, as the pixels are.
std::vector<Index> indices_along(const Grid& grid, Axis axis) {
  const Index points = grid.points()[axis];
  const double from = grid.coordinate(axis, 0);
  const double length = grid.coordinate(axis, points - 1) - from;
  std::vector<Index> indices;
  for (Index i = 0; i < points; ++i) {
    const bool needed = points <= most_samples || i == 0 || i + 1 == points ||
                        grid.coordinate(axis, i + 1) - grid.coordinate(axis, indices.back()) >
                            length / most_samples;
    if (needed) indices.push_back(i);
  }
  return indices;
}

void reduce_on_rank_zero(MPI_Comm comm, std::vector<double>& numbers, MPI_Op operation) {
  const std::vector<double> mine = numbers;
  MPI_Reduce(mine.data(), numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE, operation,
             0, comm);
}

void unite_on_rank_zero(MPI_Comm comm, std::span<ValueRange> ranges) {
  std::vector<double> bounds;
  for (const ValueRange& range : ranges)
    bounds.insert(bounds.end(), {-range.least, range.greatest});
  reduce_on_rank_zero(comm, bounds, MPI_MAX);
  for (std::size_t i = 0; i < ranges.size(); ++i) ranges[i] = {-bounds[2 * i], bounds[2 * i + 1]};
}

// Collective, and right on rank 0. `mine` is this rank's part of the layer, and may be empty.
std::vector<double> gather_samples(MPI_Comm comm, const SliceSample& sample,
                                   const detail::ConstPlacedView& mine) {
  const auto [first, second] = sample.slice.axes();
  Indices at;
  at[sample.slice.normal] = sample.slice.layer;
  std::vector<double> values;
  for (const Index j : sample.along_second) {
    for (const Index i : sample.along_first) {
      at[first] = i;
      at[second] = j;
      values.push_back(detail::contains(mine.box, at) ? mine[at] : 0);
    }
  }
  reduce_on_rank_zero(comm, values, MPI_SUM);
  return values;
}

// The first entry of each run of a curve.
std::vector<Index> run_starts(const DistributedSolution& solution) {
  if (solution.grid() != nullptr) return indices_along(*solution.grid(), Axis::first);
  const Index rows = solution.shape().first;
  const Index length = (rows + most_samples - 1) / most_samples;
  std::vector<Index> starts;
  for (Index row = 0; row < rows; row += length) starts.push_back(row);
  return starts;
}

}  // namespace

SliceSample sample_slice(const DistributedSolution& solution, Slice slice) {
  const Grid& grid = *solution.grid();
  const auto [first, second] = slice.axes();
  SliceSample sample{slice, indices_along(grid, first), indices_along(grid, second)};
  const detail::ConstPlacedView u{solution.block, solution.values};
  const Box layer = detail::intersection(u.box, detail::layer_of(u.box, slice.normal, slice.layer));
  sample.values = gather_samples(solution.comm, sample, u);
  for_each_index(layer, [&](const Indices& at) { sample.range.include(u[at]); });
  unite_on_rank_zero(solution.comm, {&sample.range, 1});
  if (solution.regions) {
    detail::Patch regions;
    collectively(solution.comm, [&] {
      if (layer.size() == 0) return;
      regions = detail::Patch(layer);
      solution.regions->read(layer, regions.view().values);
    });
    sample.regions = gather_samples(solution.comm, sample, regions.view());
  }
  return sample;
}

std::vector<CurveSample> sample_curves(const DistributedSolution& solution) {
  const Grid* grid = solution.grid();
  const auto position = [grid](Index i) {
    return grid != nullptr ? grid->coordinate(Axis::first, i) : static_cast<double>(i);
  };
  std::vector<Index> bounds = run_starts(solution);
  bounds.push_back(solution.shape().first);
  std::vector<double> middles(bounds.size() - 1);
  for (std::size_t k = 0; k < middles.size(); ++k) {
    middles[k] = (position(bounds[k]) + position(bounds[k + 1] - 1)) / 2;
  }

  const Index systems = solution.shape().second;
  const detail::ConstPlacedView u{solution.block, solution.values};
  std::vector<CurveSample> curves(std::min(systems, most_curves));
  for (Index c = 0; c < std::ssize(curves); ++c) {
    CurveSample& curve = curves[c];
    curve = {c * (systems - 1) / std::max<Index>(std::ssize(curves) - 1, 1), middles,
             std::vector<ValueRange>(middles.size())};
    for (std::size_t k = 0; k < middles.size(); ++k) {
      const Box run{{bounds[k], curve.system, 0}, {bounds[k + 1] - bounds[k], 1, 1}};
      for_each_index(detail::intersection(u.box, run),
                     [&](const Indices& at) { curve.runs[k].include(u[at]); });
    }
    unite_on_rank_zero(solution.comm, curve.runs);
  }
  return curves;
}

}  // namespace linewise
