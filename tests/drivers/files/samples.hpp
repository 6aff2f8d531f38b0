// Small solutions of every kind, split unevenly over the ranks, and whole arrays read back.
#pragma once

#include <linewise/drivers/io/files/read/stored_array.hpp>
#include <linewise/drivers/io/files/solution.hpp>

#include <algorithm>
#include <map>
#include <numbers>
#include <string>
#include <vector>

namespace linewise::test {

using Domain = std::variant<Grid, SeriesShape>;

inline std::map<std::string, Domain> sample_domains() {
  const GridAxis x{.from = -1, .to = 2, .cells = 6};
  const GridAxis y{.points = {0, 0.1, 0.3, 1, 2}};
  const GridAxis z{.cells = 2};
  const GridAxis r{.from = 1, .to = 2, .cells = 3};
  const GridAxis theta{.to = 2 * std::numbers::pi, .cells = 8};
  const GridAxis colatitude{.to = std::numbers::pi, .cells = 4};
  return {{"vertex2", Grid({x, y})},
          {"cell2", Grid({x, y}, Layout::cell)},
          {"vertex3", Grid({x, y, z})},
          {"cell3", Grid({x, y, z}, Layout::cell)},
          {"layer", Grid({x, y, {.cells = 1}}, Layout::cell)},
          {"tube", Grid({r, z}, Layout::vertex, Geometry::axisymmetric)},
          {"ring", Grid({r, theta}, Layout::cell, Geometry::cylindrical)},
          {"pipe", Grid({r, theta, z}, Layout::vertex, Geometry::cylindrical)},
          {"rod", Grid({y})},
          {"radial", Grid({r}, Layout::cell, Geometry::spherical)},
          {"meridian", Grid({r, colatitude}, Layout::cell, Geometry::spherical)},
          {"shell", Grid({r, colatitude, theta}, Layout::vertex, Geometry::spherical)},
          {"globe", Grid({colatitude, theta}, Layout::cell, Geometry::spherical_surface, 2)},
          {"series", SeriesShape{4, 9}},
          {"single", SeriesShape{11, 1}}};
}

/// Different at each point of a small grid, and with all 53 bits in use.
inline double sample_value(const Indices& at) {
  return static_cast<double>(1 + at.first + 100 * at.second + 10000 * at.third) / 7;
}

/// Holds `sample_value` in an array with ghost layers.
class SampleSolution {
 public:
  /// A factor 3 of the rank count splits the last axis, and the rest splits the first.
  SampleSolution(MPI_Comm comm, const Domain& domain) : solution_{comm, domain, {}, {}} {
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    const int across = ranks % 3 == 0 ? 3 : 1;
    Box& block = solution_.block = {{}, solution_.shape()};
    keep_part(block, Axis::first, rank / across, ranks / across);
    keep_part(block, axes_of(solution_.dimensions()).back(), rank % across, across);

    const Indices padded{block.count.first + 2, block.count.second + 2, block.count.third};
    storage_.assign(product(padded), -1);
    const FieldView values =
        FieldView::packed(storage_.data(), padded).part({{1, 1, 0}, block.count});
    for_each_index(block, [&](const Indices& at) {
      values(at.first - block.begin.first, at.second - block.begin.second,
             at.third - block.begin.third) = sample_value(at);
    });
    solution_.values = values;
  }
  SampleSolution(const SampleSolution&) = delete;

  const DistributedSolution& get() const { return solution_; }

 private:
  // The parts grow with their number, and the first may be empty.
  static void keep_part(Box& block, Axis axis, Index part, Index parts) {
    const Index count = block.count[axis];
    const Index skipped = count * part * part / (parts * parts);
    block.begin[axis] += skipped;
    block.count[axis] = count * (part + 1) * (part + 1) / (parts * parts) - skipped;
  }

  std::vector<double> storage_;
  DistributedSolution solution_;
};

/// All entries, in C order.
inline std::vector<double> entries_of(const GridArray& array) {
  const Indices count = counts_of(array.shape);
  std::vector<double> entries(product(count));
  array.read({{}, count}, {entries.data(), count, strides_of(count, StorageOrder::c)});
  return entries;
}

}  // namespace linewise::test
