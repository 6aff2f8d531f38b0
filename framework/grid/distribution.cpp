#include <linewise/framework/grid/distribution.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <fmt/format.h>

namespace linewise {
namespace {

Indices even_block(const ProcessGrid& ranks, const Lattice& lattice) {
  Indices count;
  for (const Axis axis : all_axes) {
    const Communicator& line = ranks.along(axis);
    count[axis] = even_share(lattice.count[axis], line.size(), line.rank());
  }
  return count;
}

// Blocks tile the lattice if they fill each axis, and the ranks of each line agree across it.
PerAxis<RowSplit> tile(const ProcessGrid& ranks, const Lattice& lattice, const Indices& count) {
  bool aligned = true;
  Indices total;
  for (const Axis axis : all_axes) {
    MPI_Comm line = ranks.along(axis).handle();
    Index sum = count[axis];
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT64_T, MPI_SUM, line);
    total[axis] = sum;
    for (const Axis across : axes_across(axis)) {
      Index largest = count[across];
      MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_INT64_T, MPI_MAX, line);
      aligned = aligned && count[across] == largest && count[across] >= 0;
    }
  }
  collectively(ranks.communicator().handle(), [&] {
    for (const Axis axis : all_axes) {
      if (total[axis] != lattice.count[axis]) {
        throw InputError("",
                         fmt::format("the blocks hold {} points along axis {}, but the grid has "
                                     "{}; the counts must add up",
                                     total[axis], static_cast<int>(axis) + 1, lattice.count[axis]));
      }
    }
    if (!aligned) {
      throw InputError("",
                       "the blocks do not line up; a rank's count along an axis must be 0 or "
                       "more, and depend on its coordinate along that axis alone");
    }
  });
  const auto split = [&](Axis axis) -> RowSplit {
    detail::checkpoint(ranks.communicator().handle());
    return {ranks.along(axis), count[axis]};
  };
  return {split(Axis::first), split(Axis::second), split(Axis::third)};
}

}  // namespace

Distribution::Distribution(const ProcessGrid& ranks, const Lattice& lattice)
    : Distribution(ranks, lattice, even_block(ranks, lattice)) {}

Distribution::Distribution(const ProcessGrid& ranks, const Lattice& lattice,
                           const Counts& local_count)
    : ranks_(ranks), lattice_(lattice), splits_(detail::in_step(ranks.communicator(), [&] {
        return tile(ranks, lattice, local_count);
      })) {
  block_.count = local_count;
  for (const Axis axis : all_axes) block_.begin[axis] = splits_[axis].first_row();
}

}  // namespace linewise
