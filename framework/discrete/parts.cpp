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

// Collective. What this rank finds at the starts of its block, whose parts are numbered from
// `first_number` on.
std::vector<Contact> find_contacts(const DiscreteOperator& matrix, const Parts& parts,
                                   std::int64_t first_number) {
  const Distribution& distribution = matrix.distribution();
  const Counts& count = distribution.block().count;
  const auto number_at = [&](const Indices& at) -> std::int64_t {
    const Stretch* const stretch = parts.stretch_at(cell_at(count, at));
    return stretch == nullptr ? -1 : first_number + stretch->part;
  };
  std::vector<Contact> contacts;
  for (const Axis axis : axes_of(distribution.lattice().dimensions)) {
    const Neighbours neighbours =
        find_neighbours(distribution.split(axis), distribution.lattice().periodic[axis]);
    Box layer{.count = count};
    layer.count[axis] = std::min<Index>(count[axis], 1);
    Field last(layer.count);
    Field before(layer.count);
    for_each_index(neighbours.after == MPI_PROC_NULL ? Box{} : layer, [&](const Indices& at) {
      Indices inside = at;
      inside[axis] = count[axis] - 1;
      last.view()[at] = static_cast<double>(number_at(inside));
    });
    checkpoint(distribution.comm());
    if (layer.size() == 0) continue;
    LayerExchange messages({});
    messages.start(
        distribution.process_grid().along(axis), neighbours,
        {.sent = {ConstFieldView{}, last.view()}, .received = {before.view(), FieldView{}}});
    messages.finish();
    if (neighbours.before == MPI_PROC_NULL) continue;
    for_each_run(layer.count, [&](Index j, Index k) {
      const double* const links = matrix.run(j, k).lower[axis];
      for (Index i = 0; i < layer.count.first; ++i) {
        if (links[i] == 0) continue;
        contacts.push_back(
            {number_at({i, j, k}), static_cast<std::int64_t>(before.view()(i, j, k))});
      }
    });
  }
  std::ranges::sort(contacts);
  contacts.erase(std::unique(contacts.begin(), contacts.end()), contacts.end());
  return contacts;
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
  if (matrix.outline().separable || !matrix.outline().symmetric) return nullptr;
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
      const bool continues = at.first > 0 && rows.lower.first[at.first] != 0;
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
  std::vector<Cell> first_cells;  // of each part
  for (Stretch& stretch : stretches_) {
    const Cell first = sets.find(stretch.begin);
    if (first == stretch.begin) first_cells.push_back(first);
    stretch.part =
        static_cast<Cell>(std::ranges::lower_bound(first_cells, first) - first_cells.begin());
  }
  is_anchored_.resize(first_cells.size());
  for (const Cell stretch : anchored_stretches) is_anchored_[stretches_[stretch].part] = 1;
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
