#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/disjoint_sets.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/parts.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/framework/grid/halo.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <numeric>

namespace linewise::detail {
namespace {

using Cell = DisjointSets::Member;

// The numbers of two parts that touch across the side of a block, among those of all ranks.
using Contact = std::array<std::int64_t, 2>;

bool has_cut(const DiscreteOperator& matrix) {
  const Lattice& lattice = matrix.outline().lattice;
  const Box& block = matrix.distribution().block();
  bool found = false;
  for_each_run(block.count, [&](Index j, Index k) {
    if (found) return;
    const StencilRun rows = matrix.run(j, k);
    const Indices at{0, j, k};
    for (const Axis axis : axes_of(lattice.dimensions)) {
      const bool is_at_side = !lattice.periodic[axis] && block.begin[axis] + at[axis] == 0;
      const Index first = !is_at_side ? 0 : axis == Axis::first ? 1 : block.count.first;
      found = found ||
              count_zeros({rows.lower[axis] + first, rows.lower[axis] + block.count.first}) > 0;
    }
  });
  return found;
}

bool is_anchor(const DiscreteOperator& matrix, const StencilRun& rows, const Indices& at) {
  const Lattice& lattice = matrix.outline().lattice;
  bool found = rows.row_sum[at.first] != 0;
  for (const Axis axis : axes_of(lattice.dimensions)) {
    if (lattice.periodic[axis]) continue;
    const Index position = matrix.distribution().block().begin[axis] + at[axis];
    found = found || (position == 0 && rows.lower[axis][at.first] != 0) ||
            (position == lattice.count[axis] - 1 && rows.upper[axis][at.first] != 0);
  }
  return found;
}

// Collective. Adds what the rows at one side of this rank's block are linked to. Its parts are
// numbered from `first_number` on.
void add_contacts(const DiscreteOperator& matrix, const Parts& parts, std::int64_t first_number,
                  Side side, std::vector<Contact>& contacts) {
  const Distribution& distribution = matrix.distribution();
  const Counts& count = distribution.block().count;
  const Axis axis = side.axis;
  const End end = side.end;
  const auto inside = [&](Indices at, End of_block) -> Indices {
    at[axis] = of_block == End::min ? 0 : count[axis] - 1;
    return at;
  };
  const auto number_at = [&](const Indices& at) -> std::int64_t {
    const Stretch* const stretch = parts.stretch_at(cell_at(count, at));
    return stretch == nullptr ? -1 : first_number + stretch->part;
  };
  const Neighbours neighbours =
      find_neighbours(distribution.split(axis), distribution.lattice().periodic[axis]);
  Box layer{.count = count};
  layer.count[axis] = std::min<Index>(count[axis], 1);
  Field own(layer.count);
  Field beyond(layer.count);
  for_each_index(neighbours.at(opposite(end)) == MPI_PROC_NULL ? Box{} : layer,
                 [&](const Indices& at) {
                   own.view()[at] = static_cast<double>(number_at(inside(at, opposite(end))));
                 });
  checkpoint(distribution.comm());
  if (layer.size() == 0) return;
  Layers layers;
  layers.sent[opposite(end)] = own.view();
  layers.received[end] = beyond.view();
  LayerExchange messages({});
  messages.start(distribution.process_grid().along(axis), neighbours, layers);
  messages.finish();
  if (neighbours.at(end) == MPI_PROC_NULL) return;
  for_each_run(layer.count, [&](Index j, Index k) {
    const Indices first = inside({0, j, k}, end);
    const StencilRun rows = matrix.run(first.second, first.third);
    const double* const links = (end == End::min ? rows.lower : rows.upper)[axis] + first.first;
    for (Index i = 0; i < layer.count.first; ++i) {
      if (links[i] == 0) continue;
      const Contact contact{number_at(inside({i, j, k}, end)),
                            static_cast<std::int64_t>(beyond.view()(i, j, k))};
      if (std::ranges::min(contact) >= 0) contacts.push_back(contact);
    }
  });
}

// Collective. With convection a link may be 0 one way alone, so both ends are looked at.
std::vector<Contact> find_contacts(const DiscreteOperator& matrix, const Parts& parts,
                                   std::int64_t first_number) {
  std::vector<Contact> contacts;
  for (const Axis axis : axes_of(matrix.outline().lattice.dimensions)) {
    add_contacts(matrix, parts, first_number, {axis, End::min}, contacts);
    if (matrix.outline().symmetric) continue;
    add_contacts(matrix, parts, first_number, {axis, End::max}, contacts);
  }
  std::ranges::sort(contacts);
  contacts.erase(std::unique(contacts.begin(), contacts.end()), contacts.end());
  return contacts;
}

// Joins each point to those after it to which its row is linked.
void join_forward(const DiscreteOperator& matrix, DisjointSets& sets) {
  const Counts& count = matrix.distribution().block().count;
  const Indices stride{1, count.first, count.first * count.second};
  for_each_run(count, [&](Index j, Index k) {
    const StencilRun rows = matrix.run(j, k);
    for (const Axis axis : axes_of(matrix.outline().lattice.dimensions)) {
      for (Indices at{0, j, k}; at.first < count.first; ++at.first) {
        if (at[axis] + 1 == count[axis] || rows.upper[axis][at.first] == 0) continue;
        const Index cell = cell_at(count, at);
        sets.join(static_cast<Cell>(cell), static_cast<Cell>(cell + stride[axis]));
      }
    }
  });
}

// Collective. The contacts of all ranks.
std::vector<Contact> gather_contacts(const Communicator& all, const std::vector<Contact>& own) {
  const int own_count = 2 * static_cast<int>(own.size());
  std::vector<int> counts(all.size());
  std::vector<int> starts(all.size());
  checkpoint(all.handle());
  MPI_Allgather(&own_count, 1, MPI_INT, counts.data(), 1, MPI_INT, all.handle());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<Contact> contacts((starts.back() + counts.back()) / 2);
  checkpoint(all.handle());
  MPI_Allgatherv(own.data(), own_count, MPI_INT64_T, contacts.data(), counts.data(), starts.data(),
                 MPI_INT64_T, all.handle());
  return contacts;
}

}  // namespace

std::shared_ptr<const Parts> Parts::find(const DiscreteOperator& matrix) {
  if (matrix.outline().separable) return nullptr;
  MPI_Comm comm = matrix.distribution().comm();
  const bool is_whole = !has_cut(matrix);
  checkpoint(comm);
  if (on_all_ranks(comm, is_whole)) return nullptr;

  const std::shared_ptr<Parts> parts = std::make_shared<Parts>();
  parts->comm_ = comm;
  parts->cells_ = matrix.distribution().block().size();
  parts->label_block(matrix);
  parts->join_blocks(matrix);
  parts->count();
  const bool is_loose = parts->inactive_points_ > 0 ||
                        parts->floating_parts_ > (matrix.properties().singular ? 1 : 0);
  return matrix.outline().symmetric || is_loose ? parts : nullptr;
}

Parts Parts::whole(const DiscreteOperator& matrix) {
  const Box& block = matrix.distribution().block();
  Parts parts;
  parts.comm_ = matrix.distribution().comm();
  parts.cells_ = block.size();
  for (Index begin = 0; begin < block.size(); begin += block.count.first) {
    parts.stretches_.push_back(
        {static_cast<Cell>(begin), static_cast<Cell>(begin + block.count.first), 0});
  }
  parts.floating_parts_ = matrix.properties().singular ? 1 : 0;
  parts.is_anchored_ = {matrix.properties().singular ? 0 : 1};
  parts.shared_ = 1;
  parts.tallies_.resize(1);
  return parts;
}

// The parts as they are within the block. Here a stretch ends at each link along it that is 0.
void Parts::label_block(const DiscreteOperator& matrix) {
  const Counts& count = matrix.distribution().block().count;
  const std::span<const Axis> across = axes_of(matrix.outline().lattice.dimensions).subspan(1);
  const Indices stride{1, count.first, count.first * count.second};
  DisjointSets sets(cells_);
  std::vector<Cell> anchored_stretches;
  for_each_run(count, [&](Index j, Index k) {
    const StencilRun rows = matrix.run(j, k);
    for (Indices at{0, j, k}; at.first < count.first; ++at.first) {
      if (!has_equation(rows, matrix.outline().lattice, at.first)) continue;
      const Cell cell = static_cast<Cell>(cell_at(count, at));
      const bool continues = at.first > 0 && rows.lower.first[at.first] != 0 &&
                             !stretches_.empty() && stretches_.back().end == cell;
      if (!continues) stretches_.push_back({cell, cell, 0});
      stretches_.back().end = cell + 1;
      sets.join(stretches_.back().begin, cell);
      for (const Axis axis : across) {
        if (at[axis] == 0 || rows.lower[axis][at.first] == 0) continue;
        sets.join(cell, static_cast<Cell>(cell - stride[axis]));
      }
      const Cell stretch = static_cast<Cell>(stretches_.size() - 1);
      const bool is_known = !anchored_stretches.empty() && anchored_stretches.back() == stretch;
      if (!is_known && is_anchor(matrix, rows, at)) anchored_stretches.push_back(stretch);
    }
  });
  if (!matrix.outline().symmetric) join_forward(matrix, sets);
  number_parts(sets);
  for (const Cell stretch : anchored_stretches) is_anchored_[stretches_[stretch].part] = 1;
}

// In the order of their first cells.
void Parts::number_parts(DisjointSets& sets) {
  std::vector<Cell> first_cells;
  for (Stretch& stretch : stretches_) {
    stretch.part = sets.find(stretch.begin);
    if (first_cells.empty() || first_cells.back() != stretch.part)
      first_cells.push_back(stretch.part);
  }
  std::ranges::sort(first_cells);
  first_cells.erase(std::unique(first_cells.begin(), first_cells.end()), first_cells.end());
  for (Stretch& stretch : stretches_) {
    stretch.part = static_cast<Cell>(std::ranges::lower_bound(first_cells, stretch.part) -
                                     first_cells.begin());
  }
  is_anchored_.resize(first_cells.size());
}

// Every rank joins the parts that touch a side of any block, so all number them alike.
void Parts::join_blocks(const DiscreteOperator& matrix) {
  const Communicator& all = matrix.distribution().process_grid().communicator();
  const std::int64_t own_parts = std::ssize(is_anchored_);
  std::int64_t first_number = 0;
  checkpoint(comm_);
  MPI_Scan(&own_parts, &first_number, 1, MPI_INT64_T, MPI_SUM, comm_);
  first_number -= own_parts;
  const std::vector<Contact> contacts =
      gather_contacts(all, find_contacts(matrix, *this, first_number));

  std::vector<std::int64_t> numbers;
  for (const Contact& contact : contacts)
    numbers.insert(numbers.end(), contact.begin(), contact.end());
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  const auto place_of = [&](std::int64_t number) {
    return static_cast<Cell>(std::ranges::lower_bound(numbers, number) - numbers.begin());
  };
  DisjointSets sets(std::ssize(numbers));
  for (const Contact& contact : contacts) sets.join(place_of(contact[0]), place_of(contact[1]));
  std::vector<Cell> shared_part(numbers.size());
  for (Cell n = 0; n < std::ssize(numbers); ++n) {
    shared_part[n] = sets.find(n) == n ? shared_++ : shared_part[sets.find(n)];
  }

  std::vector<Cell> renumbered(own_parts);
  std::vector<int> is_anchored(shared_);
  for (Cell part = 0; part < own_parts; ++part) {
    const Cell place = place_of(first_number + part);
    const bool is_shared = place < std::ssize(numbers) && numbers[place] == first_number + part;
    renumbered[part] = is_shared ? shared_part[place] : static_cast<Cell>(is_anchored.size());
    if (!is_shared) is_anchored.push_back(0);
    is_anchored[renumbered[part]] |= is_anchored_[part];
  }
  for (Stretch& stretch : stretches_) stretch.part = renumbered[stretch.part];
  is_anchored_ = std::move(is_anchored);
  tallies_.resize(is_anchored_.size());
  checkpoint(comm_);
  MPI_Allreduce(MPI_IN_PLACE, is_anchored_.data(), shared_, MPI_INT, MPI_MAX, comm_);
}

void Parts::count() {
  const std::vector<int>::const_iterator first_own = is_anchored_.cbegin() + shared_;
  std::array<std::int64_t, 2> counts{0, std::count(first_own, is_anchored_.cend(), 0)};
  for_each_gap([&](Index begin, Index end) { counts[0] += end - begin; });
  MPI_Allreduce(MPI_IN_PLACE, counts.data(), 2, MPI_INT64_T, MPI_SUM, comm_);
  inactive_points_ = counts[0];
  floating_parts_ = counts[1] + std::count(is_anchored_.cbegin(), first_own, 0);
}

const Stretch* Parts::stretch_at(Index cell) const {
  const std::vector<Stretch>::const_iterator found = std::ranges::upper_bound(
      stretches_, cell, {}, [](const Stretch& stretch) -> Index { return stretch.end; });
  return found != stretches_.end() && found->begin <= cell ? &*found : nullptr;
}

void Parts::keep_anchored(FieldView values) const {
  fill_inactive(values, 0);
  for (const Stretch& stretch : stretches_) {
    if (is_floating(stretch.part))
      std::fill(values.data + stretch.begin, values.data + stretch.end, 0);
  }
}

void Parts::fill_inactive(FieldView values, double value) const {
  for_each_gap(
      [&](Index begin, Index end) { std::fill(values.data + begin, values.data + end, value); });
}

Parts::Tallies Parts::start_tallies(long double value) const {
  std::ranges::fill(tallies_, std::array{value, value});
  return tallies_;
}

void Parts::combine_tallies(MPI_Op operation) const {
  if (shared_ == 0) return;
  MPI_Allreduce(MPI_IN_PLACE, tallies_.data(), 2 * shared_, MPI_LONG_DOUBLE, operation, comm_);
}

}  // namespace linewise::detail
