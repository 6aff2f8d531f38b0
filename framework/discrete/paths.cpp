#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/paths.hpp>
#include <linewise/framework/grid/field.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <cassert>
#include <utility>

namespace linewise::detail {
namespace {

// Sets to 1 the tally, for that end, of each part with a link to the side.
void note_contacts(const DiscreteOperator& matrix, Side side, Parts::Tallies tallies) {
  const Box& block = matrix.distribution().block();
  const Index position = side.end == End::min ? 0 : matrix.outline().lattice.count[side.axis] - 1;
  if (position < block.begin[side.axis] || position >= block.end(side.axis)) return;
  Box layer{.count = block.count};
  layer.begin[side.axis] = position - block.begin[side.axis];
  layer.count[side.axis] = 1;
  for_each_run(layer.count, [&](Index j, Index k) {
    Indices at{layer.begin.first, layer.begin.second + j, layer.begin.third + k};
    const StencilRun rows = matrix.run(at.second, at.third);
    const double* const links = (side.end == End::min ? rows.lower : rows.upper)[side.axis];
    for (; at.first < layer.end(Axis::first); ++at.first) {
      if (links[at.first] == 0) continue;
      const Parts* const parts = matrix.parts();
      const std::size_t part =
          parts != nullptr ? parts->stretch_at(cell_at(block.count, at))->part : 0;
      tallies[part][static_cast<std::size_t>(side.end)] = 1;
    }
  });
}

class WithoutFloatingParts final : public DiscreteOperator {
 public:
  explicit WithoutFloatingParts(std::shared_ptr<const DiscreteOperator> whole)
      : DiscreteOperator(whole->distribution(), whole->outline()),
        whole_(std::move(whole)),
        room_({distribution().block().count.first, 6}) {
    for (const Stretch& stretch : whole_->parts()->stretches()) {
      if (whole_->parts()->is_floating(stretch.part)) floating_.push_back(stretch);
    }
    checkpoint(distribution().comm());
    find_properties();
  }

  // Their row sums are 0 already.
  StencilRun run(Index j, Index k) const override {
    StencilRun rows = whole_->run(j, k);
    const Counts& count = distribution().block().count;
    const Index first = cell_at(count, {0, j, k});
    const auto from = [&](Index cell) {
      return std::ranges::lower_bound(
          floating_, cell, {}, [](const Stretch& stretch) -> Index { return stretch.begin; });
    };
    const std::span<const Stretch> gaps(from(first), from(first + count.first));
    if (gaps.empty()) return rows;
    Index copies = 0;
    for (const Axis axis : axes_of(outline().lattice.dimensions)) {
      for (const double** const links : {&rows.lower[axis], &rows.upper[axis]}) {
        double* const copy = &room_.view()(0, copies++);
        std::copy_n(std::exchange(*links, copy), count.first, copy);
        for (const Stretch& gap : gaps)
          std::fill(copy + (gap.begin - first), copy + (gap.end - first), 0.0);
      }
    }
    return rows;
  }

 private:
  std::shared_ptr<const DiscreteOperator> whole_;
  std::vector<Stretch> floating_;
  mutable Field room_;
};

}  // namespace

Paths::Paths(std::shared_ptr<const DiscreteOperator> matrix, Axis axis)
    : matrix_(std::move(matrix)) {
  MPI_Comm comm = matrix_->distribution().comm();
  const Parts* const parts = matrix_->parts();
  std::array<long double, 2> of_whole{};
  const Parts::Tallies tallies =
      parts != nullptr ? parts->start_tallies() : Parts::Tallies(&of_whole, 1);
  reach_.reserve(tallies.size());
  for (const End end : both_ends) note_contacts(*matrix_, {axis, end}, tallies);
  checkpoint(comm);
  if (parts != nullptr) {
    parts->combine_tallies(MPI_MAX);
  } else {
    MPI_Allreduce(MPI_IN_PLACE, of_whole.data(), 2, MPI_LONG_DOUBLE, MPI_MAX, comm);
  }
  for (const auto& [first, last] : tallies) {
    reach_.push_back(first > 0 ? (last > 0 ? Reach::both_sides : Reach::first_side)
                               : (last > 0 ? Reach::last_side : Reach::neither_side));
  }
  if (parts == nullptr) {
    volumes_[static_cast<std::size_t>(reach_.front())] = matrix_->total_volume();
    return;
  }
  std::array<long double, 4> sums{};
  for (const Stretch& stretch : parts->stretches()) {
    long double& sum = sums[static_cast<std::size_t>(reach_[stretch.part])];
    for_each_volume(*matrix_, stretch, [&](Index, double volume) { sum += volume; });
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 4, MPI_LONG_DOUBLE, MPI_SUM, comm);
  std::ranges::copy(sums, volumes_.begin());
}

void Paths::fill(Reach reach, FieldView values, double value) const {
  if (matrix_->parts() == nullptr) {
    if (reach_.front() == reach) linewise::fill(values, value);
    return;
  }
  for (const Stretch& stretch : matrix_->parts()->stretches()) {
    if (reach_[stretch.part] != reach) continue;
    std::fill(values.data + stretch.begin, values.data + stretch.end, value);
  }
}

std::shared_ptr<DiscreteOperator> without_floating_parts(
    std::shared_ptr<const DiscreteOperator> matrix) {
  assert(matrix->parts() != nullptr);
  return std::make_shared<WithoutFloatingParts>(std::move(matrix));
}

}  // namespace linewise::detail
