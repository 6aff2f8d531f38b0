#include <linewise/drivers/io/files/write/pieces.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/sampling/boxes.hpp>

#include <algorithm>
#include <climits>
#include <vector>

namespace linewise {
namespace {

using detail::intersection;

// 8 MB: enough for a piece of a 3D array in C order to use most of each cache line that it reads.
constexpr Index largest_piece = Index{1} << 20;

// `part`, in the indices of a view of `whole`.
Box within(const Box& whole, Box part) {
  for (const Axis axis : all_axes) part.begin[axis] -= whole.begin[axis];
  return part;
}

// A box for each rank, packed one after another: one side of an all-to-all exchange.
struct Parcels {
  std::vector<Box> boxes;
  std::vector<int> counts;
  std::vector<int> offsets;
  std::vector<double> numbers;

  template <class BoxOfRank>
  void arrange(int ranks, BoxOfRank box_of) {
    boxes.resize(ranks);
    counts.resize(ranks);
    offsets.resize(ranks);
    int total = 0;
    for (int rank = 0; rank < ranks; ++rank) {
      boxes[rank] = box_of(rank);
      counts[rank] = static_cast<int>(boxes[rank].size());
      offsets[rank] = total;
      total += counts[rank];
    }
    numbers.resize(total);
  }

  FieldView view(int rank) {
    return FieldView::packed(numbers.data() + offsets[rank], boxes[rank].count);
  }
};

}  // namespace

Pieces::Pieces(const Indices& shape, StorageOrder order, int ranks)
    : shape_(shape), order_(order), ranks_(ranks) {
  // A round stays within what MPI can count.
  Index room =
      std::min({largest_piece, (product(shape) + ranks - 1) / ranks, Index{INT_MAX / ranks}});
  for (const Axis axis : fastest_first(order)) {
    step_[axis] = std::clamp<Index>(room, 1, shape[axis]);
    pieces_[axis] = (shape[axis] + step_[axis] - 1) / step_[axis];
    room /= shape[axis];
  }
}

Box Pieces::box(Index round, int rank) const {
  Index number = round * ranks_ + rank;
  if (number >= product(pieces_)) return {};
  Box piece;
  for (const Axis axis : fastest_first(order_)) {
    piece.begin[axis] = number % pieces_[axis] * step_[axis];
    piece.count[axis] = std::min(step_[axis], shape_[axis] - piece.begin[axis]);
    number /= pieces_[axis];
  }
  return piece;
}

void for_each_piece(const DistributedSolution& solution, StorageOrder order,
                    const PieceWriter& write) {
  int me = 0;
  int ranks = 0;
  MPI_Comm_rank(solution.comm, &me);
  MPI_Comm_size(solution.comm, &ranks);
  std::vector<Box> blocks(ranks);
  MPI_Allgather(&solution.block, sizeof(Box), MPI_BYTE, blocks.data(), sizeof(Box), MPI_BYTE,
                solution.comm);

  const Pieces pieces(solution.shape(), order, ranks);
  Parcels sent;
  Parcels received;
  std::vector<double> ordered;
  for (Index round = 0; round < pieces.rounds(); ++round) {
    const Box piece = pieces.box(round, me);
    collectively(solution.comm, [&] {
      sent.arrange(ranks,
                   [&](int rank) { return intersection(solution.block, pieces.box(round, rank)); });
      received.arrange(ranks, [&](int rank) { return intersection(blocks[rank], piece); });
      ordered.resize(piece.size());
    });
    for (int rank = 0; rank < ranks; ++rank) {
      copy(solution.values.part(within(solution.block, sent.boxes[rank])), sent.view(rank));
    }
    MPI_Alltoallv(sent.numbers.data(), sent.counts.data(), sent.offsets.data(), MPI_DOUBLE,
                  received.numbers.data(), received.counts.data(), received.offsets.data(),
                  MPI_DOUBLE, solution.comm);
    const FieldView in_order{ordered.data(), piece.count, strides_of(piece.count, order)};
    for (int rank = 0; rank < ranks; ++rank) {
      copy(received.view(rank), in_order.part(within(piece, received.boxes[rank])));
    }
    write(piece, ordered);
  }
}

}  // namespace linewise
