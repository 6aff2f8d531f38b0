#include <linewise/drivers/benchmarks/scaling/absent_ranks.hpp>

#include <algorithm>
#include <stdexcept>

namespace linewise::scaling {
namespace {

AbsentRanks* living = nullptr;

std::vector<std::byte> next_of(Answers& answers, std::size_t bytes) {
  if (answers.empty() || answers.front().size() != bytes) {
    throw std::logic_error("the reductions differ from those of the run that answers them");
  }
  std::vector<std::byte> answer = std::move(answers.front());
  answers.pop_front();
  return answer;
}

}  // namespace

AbsentRanks::AbsentRanks(const ProcessShape& shape, const Place& place, const Counts& block)
    : shape_(shape), place_(place), block_(block) {
  PMPI_Comm_dup(MPI_COMM_SELF, &world_);
  rows_[world_] = std::nullopt;
  living = this;
}

AbsentRanks::~AbsentRanks() {
  PMPI_Comm_free(&world_);
  living = nullptr;
}

AbsentRanks* AbsentRanks::of(MPI_Comm comm) {
  return living != nullptr && living->rows_.contains(comm) ? living : nullptr;
}

int AbsentRanks::rank(MPI_Comm comm) const {
  const std::optional<Axis> axis = rows_.at(comm);
  return axis ? place_[*axis] : rank_at(place_, shape_);
}

int AbsentRanks::size(MPI_Comm comm) const {
  const std::optional<Axis> axis = rows_.at(comm);
  return axis ? shape_[*axis] : ranks_in(shape_);
}

int AbsentRanks::rank_in_world(int peer, MPI_Comm comm) const {
  const std::optional<Axis> axis = rows_.at(comm);
  return axis ? rank(world_) + (peer - place_[*axis]) * strides_of(shape_)[*axis] : peer;
}

bool AbsentRanks::have_same_ranks(MPI_Comm one, MPI_Comm other) const {
  if (!rows_.contains(one) || !rows_.contains(other) || size(one) != size(other)) return false;
  return size(one) == 1 || size(one) == size(world_) || rows_.at(one) == rows_.at(other);
}

void AbsentRanks::duplicate(MPI_Comm comm, MPI_Comm made) { rows_[made] = rows_.at(comm); }

// Two rows may have the same colour and key. A process grid makes them in the order of the axes.
void AbsentRanks::split(MPI_Comm comm, int colour, int key, MPI_Comm made) {
  if (colour == 0 && key == 0) return duplicate(comm, made);
  for (std::size_t tried = 0; tried < all_axes.size() && size(comm) == size(world_); ++tried) {
    const Axis axis = all_axes[splits_++ % all_axes.size()];
    const auto [inner, outer] = axes_across(axis);
    if (key != place_[axis] || colour != place_[inner] + shape_[inner] * place_[outer]) continue;
    rows_[made] = axis;
    return;
  }
  throw std::logic_error("only the rows of the process grid can be simulated");
}

void AbsentRanks::reduce(std::span<std::byte> values, int count, MPI_Datatype type,
                         MPI_Op operation, MPI_Comm comm) {
  if (of_a_real_solve) {
    if (type != MPI_INT) std::ranges::copy(next_of(*of_a_real_solve, values.size()), values.data());
  } else if (operation == MPI_SUM) {
    const std::vector<std::byte> own(values.begin(), values.end());
    for (int other = 1; other < size(comm); ++other) {
      PMPI_Reduce_local(own.data(), values.data(), count, type, operation);
    }
  } else if (rank(world_) == size(world_) - 1) {
    of_last_rank.emplace_back(values.begin(), values.end());
  } else {
    PMPI_Reduce_local(next_of(of_last_rank, values.size()).data(), values.data(), count, type,
                      operation);
  }
}

// The communicator of all ranks also serves a row that holds them all.
Index AbsentRanks::rows_of_a_rank(MPI_Comm comm) const {
  const Axis most_split = std::ranges::max(all_axes, {}, [&](Axis axis) { return shape_[axis]; });
  return block_[rows_.at(comm).value_or(most_split)];
}

Index AbsentRanks::rows_to(int peer, MPI_Comm comm) const {
  return (peer - rank(comm)) * rows_of_a_rank(comm);
}

// A run of ranks is told as its rows, its first rank and its last. A child tells of its half of
// this rank's range, and the parent of the ranks before that range and of those after it.
void AbsentRanks::describe_rows(std::span<Index> heard, int peer, MPI_Comm comm) const {
  const Index own = rank(comm);
  Index first = 0;
  Index last = size(comm) - 1;
  for (Index middle = last / 2; middle != own; middle = (first + last) / 2) {
    own < middle ? last = middle - 1 : first = middle + 1;
  }
  const auto tell = [&](Index from, Index to) {
    const Index rows = (to - from + 1) * rows_of_a_rank(comm);
    std::ranges::copy(std::array{rows, from, to}, heard.begin());
    heard = heard.subspan(3);
  };
  if (peer < first || peer > last) {
    tell(0, first - 1);
    tell(last + 1, size(comm) - 1);
  } else {
    peer < own ? tell(first, own - 1) : tell(own + 1, last);
  }
}

}  // namespace linewise::scaling
