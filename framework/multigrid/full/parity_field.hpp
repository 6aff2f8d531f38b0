// A number for each point of a level, with the even and the odd points of each run apart. The red
// points of a run, or its coarse ones, then lie side by side, and so do their neighbours.
#pragma once

#include <linewise/framework/multigrid/full/storage.hpp>
#include <linewise/framework/multigrid/levels/level_grid.hpp>

#include <memory>
#include <vector>

namespace linewise::detail::multigrid {

/// Where the points of a block lie, and the layer of ghosts around it.
class ParityLayout {
 public:
  /// The numbers after the last run, into which a vector may reach.
  static constexpr Index slack = 32;

  ParityLayout() = default;
  explicit ParityLayout(const LevelGrid& grid);

  /// The block with its ghosts, in local indices.
  const Box& padded() const { return padded_; }
  Index runs() const { return padded_.count.second * padded_.count.third; }
  Index runs_in_plane() const { return padded_.count.second; }
  Index run_length() const { return run_length_; }

  Index run_number(Index j, Index k) const {
    return j + 1 + padded_.count.second * (k - padded_.begin.third);
  }
  Index place_in_run(Index i) const { return (i & 1) * odd_start_ + (i >> 1); }

 private:
  Box padded_;
  Index odd_start_ = 0;
  Index run_length_ = 0;
};

/// Calls `visit(at, count)` for each half run of a box: every other point of a run, from `at` on.
template <class Visit>
void for_each_half_run(const Box& box, Visit&& visit) {
  for (Index k = box.begin.third; k < box.end(Axis::third); ++k) {
    for (Index j = box.begin.second; j < box.end(Axis::second); ++j) {
      for (Index i = 0; i < 2 && i < box.count.first; ++i) {
        visit(Indices{box.begin.first + i, j, k}, (box.count.first - i + 1) / 2);
      }
    }
  }
}

/// Beyond a side that is not periodic, the ghosts of a vector stay 0. Copies share their numbers,
/// and a constant object does not make them constant.
template <class Real>
class ParityField {
 public:
  ParityField() = default;

  /// Zeros.
  ParityField(const LevelGrid& grid, Storage& storage);

  const ParityLayout& layout() const { return layout_; }
  Real* run(Index number) const {
    return static_cast<Real*>(numbers_.get()) + number * layout_.run_length();
  }

  /// The half run that begins with `at`.
  Real* address(const Indices& at) const {
    return run(layout_.run_number(at.second, at.third)) + layout_.place_in_run(at.first);
  }

  /// Zeros, in the ghosts too.
  void clear() const;
  void clear_ghosts() const;

  /// Collective. Renews the ghosts along one axis, or along all, corners included.
  void exchange(const LevelGrid& grid, Axis axis) const;
  void exchange(const LevelGrid& grid) const;

 private:
  ParityLayout layout_;
  std::shared_ptr<void> numbers_;
};

/// Coefficients, laid out alike. A run that repeats one of the two before it, along either other
/// axis, is stored once. So uniform and layered parts of a medium take no room, and stay in cache.
template <class Real>
class RunTable {
 public:
  RunTable() = default;

  /// A copy of `values`, with their ghosts.
  RunTable(const ParityField<Real>& values, Storage& storage);

  const Real* run(Index number) const { return runs_[number]; }
  const Real* address(const Indices& at) const {
    return run(layout_.run_number(at.second, at.third)) + layout_.place_in_run(at.first);
  }

 private:
  ParityLayout layout_;
  std::vector<const Real*> runs_;
  std::vector<std::shared_ptr<void>> blocks_;
};

}  // namespace linewise::detail::multigrid
