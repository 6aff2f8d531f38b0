#include <linewise/framework/grid/redistribution.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

namespace linewise::detail {
namespace {

// The part of `ours` that `theirs` covers, in the local indices of `ours`.
Box covered_part(const Box& ours, const Box& theirs) {
  Box part;
  for (const Axis axis : all_axes) {
    const auto local = [&](Index at) -> Index {
      return std::clamp<Index>(at - ours.begin[axis], 0, ours.count[axis]);
    };
    part.begin[axis] = local(theirs.begin[axis]);
    part.count[axis] = local(theirs.end(axis)) - part.begin[axis];
  }
  return part;
}

std::vector<Box> boxes_of_all(MPI_Comm comm, const Box& own) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  std::vector<Box> all(ranks);
  checkpoint(comm);
  MPI_Allgather(&own, sizeof(Box), MPI_BYTE, all.data(), sizeof(Box), MPI_BYTE, comm);
  return all;
}

}  // namespace

void add_multiple(double factor, ConstFieldView from, FieldView to) {
  if (product(to.count) == 0) return;
  const Axis fastest = *std::ranges::min_element(all_axes, {}, [&](Axis axis) {
    return std::pair(to.count[axis] == 1, std::abs(to.stride[axis]));
  });
  const ConstLineView terms = from.lines_along(fastest);
  const LineView sums = to.lines_along(fastest);
  for (Index plane = 0; plane < sums.planes.count; ++plane) {
    for (Index line = 0; line < sums.lines.count; ++line) {
      const double* const term = &terms(0, line, plane);
      double* const sum = &sums(0, line, plane);
      for (Index row = 0; row < sums.rows.count; ++row) {
        sum[row * sums.rows.stride] += factor * term[row * terms.rows.stride];
      }
    }
  }
}

void Redistribution::Pieces::cut(const Box& ours, const std::vector<Box>& theirs, int rank) {
  for (const Box& box : theirs) boxes.push_back(covered_part(ours, box));
  own = std::exchange(boxes[rank], Box{});
  Index total = 0;
  for (const Box& box : boxes) {
    places.push_back(static_cast<int>(total));
    sizes.push_back(static_cast<int>(box.size()));
    total += box.size();
  }
  if (total > std::numeric_limits<int>::max()) {
    throw InputError("grid", "a rank would send more numbers than MPI can count; use more ranks");
  }
  messages.resize(total);
}

FieldView Redistribution::Pieces::message(std::size_t rank) {
  return FieldView::packed(messages.data() + places[rank], boxes[rank].count);
}

Redistribution::Redistribution(MPI_Comm comm, const Box& before, const Box& after) : comm_(comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  before_.cut(before, boxes_of_all(comm, after), rank);
  after_.cut(after, boxes_of_all(comm, before), rank);
}

void Redistribution::move(ConstFieldView from, Pieces& leaving, FieldView to,
                          Pieces& arriving) const {
  for (std::size_t rank = 0; rank < leaving.boxes.size(); ++rank) {
    copy(from.part(leaving.boxes[rank]), leaving.message(rank));
  }
  MPI_Alltoallv(leaving.messages.data(), leaving.sizes.data(), leaving.places.data(), MPI_DOUBLE,
                arriving.messages.data(), arriving.sizes.data(), arriving.places.data(), MPI_DOUBLE,
                comm_);
  fill(to, 0);
  add_multiple(1, from.part(leaving.own), to.part(arriving.own));
  for (std::size_t rank = 0; rank < arriving.boxes.size(); ++rank) {
    add_multiple(1, arriving.message(rank), to.part(arriving.boxes[rank]));
  }
}

}  // namespace linewise::detail
