#include <linewise/framework/grid/process_grid.hpp>
#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/linesolvers/error.hpp>

namespace linewise {
namespace {

PerAxis<int> coordinates_of(int rank, const ProcessShape& shape) {
  return {rank % shape.first, rank / shape.first % shape.second, rank / shape.first / shape.second};
}

[[noreturn]] void refuse_coordinates() {
  throw InputError("solver.process_grid",
                   "the coordinates of the ranks do not fill the process grid; give each rank a "
                   "place of its own, counting from 0");
}

PerAxis<Communicator> split_into_lines(const Communicator& all, const ProcessShape& shape,
                                       const std::optional<PerAxis<int>>& coordinates) {
  PerAxis<int> place;
  collectively(all.handle(), [&] {
    detail::require_process_shape(shape, all.size());
    place = coordinates.value_or(coordinates_of(all.rank(), shape));
    for (const Axis axis : all_axes) {
      if (place[axis] < 0 || place[axis] >= shape[axis]) refuse_coordinates();
    }
  });
  const auto line = [&](Axis axis) -> Communicator {
    const auto [inner, outer] = axes_across(axis);
    return {all.handle(), place[inner] + shape[inner] * place[outer], place[axis]};
  };
  PerAxis<Communicator> lines{line(Axis::first), line(Axis::second), line(Axis::third)};
  collectively(all.handle(), [&] {
    for (const Axis axis : all_axes) {
      if (lines[axis].size() != shape[axis] || lines[axis].rank() != place[axis]) {
        refuse_coordinates();
      }
    }
  });
  return lines;
}

}  // namespace

// A split in one colour is a duplicate, which costs nothing to keep if `comm` is one of ours.
ProcessGrid::ProcessGrid(MPI_Comm comm, const ProcessShape& shape,
                         const std::optional<PerAxis<int>>& coordinates)
    : shape_(shape), all_(comm, 0, 0), lines_(split_into_lines(all_, shape, coordinates)) {}

}  // namespace linewise
