// The connected parts of an operator in which some links are 0.
//
// A point with no equation is inactive, and belongs to no part. A part that touches no fixed value
// and has no reaction is floating: a singular problem of its own.
#pragma once

#include <linewise/framework/discrete/discrete_operator.hpp>

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace linewise::detail {

class DisjointSets;

/// Consecutive points of one run that lie in one part. A cell is a place in the packed block.
struct Stretch {
  std::int32_t begin = 0;
  std::int32_t end = 0;
  std::int32_t part = 0;
};

/// It stores 12 bytes for each stretch, and nothing for a point.
class Parts {
 public:
  /// Two numbers for each part that this rank knows. They serve one operation at a time.
  using Tallies = std::span<std::array<long double, 2>>;

  /// Collective, in the scope of `in_step`. Null unless a link between two points is 0; and for an
  /// operator that is not symmetric, unless that leaves inactive points or parts that float.
  static std::shared_ptr<const Parts> find(const DiscreteOperator& matrix);

  /// All points as one part, for an operator that has none. It does not communicate.
  static Parts whole(const DiscreteOperator& matrix);

  /// Over all ranks.
  Index inactive_points() const { return inactive_points_; }
  Index floating_parts() const { return floating_parts_; }

  /// In the order of the block.
  std::span<const Stretch> stretches() const { return stretches_; }
  bool is_floating(std::int32_t part) const { return is_anchored_[part] == 0; }

  /// Null if the point is inactive.
  const Stretch* stretch_at(Index cell) const;

  /// Calls `visit(begin, end)` for each range of inactive cells.
  template <class Visit>
  void for_each_gap(Visit visit) const {
    Index done = 0;
    for (const Stretch& stretch : stretches_) {
      if (stretch.begin > done) visit(done, Index{stretch.begin});
      done = stretch.end;
    }
    if (cells_ > done) visit(done, cells_);
  }

  void fill_inactive(FieldView values, double value) const;

  /// Makes `values` 0 at the inactive points and on the floating parts.
  void keep_anchored(FieldView values) const;

  /// The tallies, with `value` in each entry.
  Tallies start_tallies(long double value = 0) const;
  /// The same, as they are.
  Tallies tallies() const { return tallies_; }

  /// Collective. Reduces those of the parts that several ranks share, in one reduction.
  void combine_tallies(MPI_Op operation) const;

 private:
  void label_block(const DiscreteOperator& matrix);
  void number_parts(DisjointSets& sets);
  void join_blocks(const DiscreteOperator& matrix);
  void count();

  MPI_Comm comm_ = MPI_COMM_NULL;
  Index cells_ = 0;
  std::vector<Stretch> stretches_;
  std::vector<int> is_anchored_;
  int shared_ = 0;  // the parts that cross a block's side come first, and are alike on all ranks
  Index inactive_points_ = 0;
  Index floating_parts_ = 0;
  mutable std::vector<std::array<long double, 2>> tallies_;
};

/// The cell of the point with these local indices.
inline Index cell_at(const Indices& count, const Indices& at) {
  return at.first + count.first * (at.second + count.second * at.third);
}

/// Calls `visit(cell, its volume)` for each point of a stretch.
template <class Visit>
void for_each_volume(const DiscreteOperator& matrix, const Stretch& stretch, Visit visit) {
  const Box& block = matrix.distribution().block();
  const PerAxis<std::vector<double>>& volume = matrix.outline().volume;
  const Index run = stretch.begin / block.count.first;
  const double across = volume.second[block.begin.second + run % block.count.second] *
                        volume.third[block.begin.third + run / block.count.second];
  const Index to_global = block.begin.first - run * block.count.first;
  for (Index cell = stretch.begin; cell < stretch.end; ++cell) {
    visit(cell, across * volume.first[cell + to_global]);
  }
}

}  // namespace linewise::detail
