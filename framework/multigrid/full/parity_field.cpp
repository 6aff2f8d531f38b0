#include <linewise/framework/multigrid/full/parity_field.hpp>

#include <algorithm>
#include <cstring>

namespace linewise::detail::multigrid {
namespace {

// Both halves of a run begin on a multiple of this.
constexpr Index alignment = 8;

// A table grows by blocks of about this many numbers.
constexpr Index block_size = 16384;

Index aligned(Index count) { return (count + alignment - 1) / alignment * alignment; }

Box layer_at(Box box, Axis axis, Index index) {
  box.begin[axis] = index;
  box.count[axis] = 1;
  return box;
}

}  // namespace

ParityLayout::ParityLayout(const LevelGrid& grid) : padded_{.count = grid.block.count} {
  for (const Axis axis : axes_of(grid.lattice.dimensions)) {
    padded_.begin[axis] = -1;
    padded_.count[axis] += 2;
  }
  // The ghost at -1 is odd, and lies just before the other odd points.
  odd_start_ = aligned(grid.block.count.first / 2 + 2);
  run_length_ = odd_start_ + aligned((grid.block.count.first + 1) / 2);
}

template <class Real>
ParityField<Real>::ParityField(const LevelGrid& grid, Storage& storage)
    : layout_(grid),
      numbers_(storage.lend((layout_.runs() * layout_.run_length() + ParityLayout::slack) *
                            sizeof(Real))) {}

template <class Real>
void ParityField<Real>::clear() const {
  std::fill_n(static_cast<Real*>(numbers_.get()), layout_.runs() * layout_.run_length(), Real{0});
}

template <class Real>
void ParityField<Real>::clear_ghosts() const {
  const Box& padded = layout_.padded();
  for (const Axis axis : axes_of(padded.begin.third < 0 ? 3 : 2)) {
    for (const Index ghost : {Index{-1}, padded.end(axis) - 1}) {
      for_each_half_run(layer_at(padded, axis, ghost), [&](const Indices& at, Index length) {
        std::fill_n(address(at), length, Real{0});
      });
    }
  }
}

template <class Real>
void ParityField<Real>::exchange(const LevelGrid& grid, Axis axis) const {
  if (!grid.has_neighbours(axis)) return;
  const Index count = grid.block.count[axis];
  const PerEnd<Index> edge{0, count - 1};
  const PerEnd<Index> ghost{-1, count};
  const auto layer = [&](Index index) { return layer_at(layout_.padded(), axis, index); };
  if (grid.ranks.along[axis].size() == 1) {
    for (const End end : both_ends) {
      for_each_half_run(layer(ghost[end]), [&](Indices at, Index length) {
        Real* const target = address(at);
        at[axis] = edge[opposite(end)];
        std::copy_n(address(at), length, target);
      });
    }
    return;
  }
  Layers layers;
  double* room = grid.ranks.mailbox->data();
  for (const End end : both_ends) {
    if (grid.is_boundary({axis, end})) continue;
    layers.sent[end] = ConstFieldView::packed(room, layer(0).count);
    for_each_half_run(layer(edge[end]), [&](const Indices& at, Index length) {
      room = std::copy_n(address(at), length, room);
    });
    layers.received[end] = FieldView::packed(room, layer(0).count);
    room += layer(0).size();
  }
  grid.swap_layers(axis, layers);
  for (const End end : both_ends) {
    const double* next = layers.received[end].data;
    if (next == nullptr) continue;
    for_each_half_run(layer(ghost[end]), [&](const Indices& at, Index length) {
      std::copy_n(next, length, address(at));
      next += length;
    });
  }
}

template <class Real>
void ParityField<Real>::exchange(const LevelGrid& grid) const {
  for (const Axis axis : axes_of(grid.lattice.dimensions)) exchange(grid, axis);
}

template <class Real>
RunTable<Real>::RunTable(const ParityField<Real>& values, Storage& storage)
    : layout_(values.layout()), runs_(layout_.runs()) {
  const Index length = layout_.run_length();
  const Index runs_in_block = std::clamp<Index>(block_size / length, 1, layout_.runs());
  const Index plane = layout_.runs_in_plane();
  Index stored = 0;
  for (Index number = 0; number < layout_.runs(); ++number) {
    const Real* const run = values.run(number);
    for (const Index back : {Index{1}, Index{2}, plane, 2 * plane}) {
      if (back > number || std::memcmp(run, runs_[number - back], length * sizeof(Real)) != 0) {
        continue;
      }
      runs_[number] = runs_[number - back];
      break;
    }
    if (runs_[number] != nullptr) continue;
    if (stored % runs_in_block == 0) {
      blocks_.push_back(
          storage.lend((runs_in_block * length + ParityLayout::slack) * sizeof(Real)));
    }
    Real* const room = static_cast<Real*>(blocks_.back().get()) + stored++ % runs_in_block * length;
    std::copy_n(run, length, room);
    runs_[number] = room;
  }
}

template class ParityField<float>;
template class ParityField<double>;
template class RunTable<float>;
template class RunTable<double>;

}  // namespace linewise::detail::multigrid
