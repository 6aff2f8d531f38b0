// What all the plane solvers of a problem share, since they run one at a time: the grids of their
// levels, the communicators and the work vectors.
#pragma once

#include <linewise/framework/detail/multigrid/levels/zebra_field.hpp>
#include <linewise/framework/methods/method.hpp>

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

namespace linewise::detail::multigrid {

/// What a cycle starts from. The ghosts of a given field must be up to date.
enum class Guess { zero, given };

/// Whether a cycle goes down to the level at `depth` twice. A W-cycle does so at every fourth
/// level, which costs 7% more work than a V-cycle and makes up for what each level loses at jumps.
constexpr bool is_visited_twice(Cycle cycle, std::size_t depth) {
  return cycle == Cycle::w && depth > 0 && depth % 4 == 0;
}

/// The depths of the levels of lines that each line solver has served, a bit for each.
struct LineSolverUse {
  std::uint64_t named = 0;
  std::uint64_t general = 0;

  /// Collective. "V(1,1) cycle", and which levels got which solver if the named one cannot serve
  /// every line.
  std::string describe(const MethodSetting& setting) const;
};

class PlaneLevels {
 public:
  struct Level {
    LevelGrid grid;  ///< with as many planes as the largest batch
    RowSplit split;  ///< of its lines
    bool is_direct = false;
    ZebraField f = {};  ///< empty on the finest level, whose vectors are the caller's
    ZebraField u = {};
  };

  /// Collective on `finest`. An operator that may be indefinite gets a larger coarsest level, which
  /// has to resolve its waves.
  PlaneLevels(const LevelGrid& finest, MethodSetting setting);

  /// The number of levels on which this rank holds points.
  std::size_t size() const { return levels_.size(); }
  const Level& operator[](std::size_t depth) const { return levels_[depth]; }

  /// Allocates the vectors of a level, unless an earlier batch has.
  void provide_vectors(std::size_t depth);

  const MethodSetting& setting() const { return setting_; }
  LineSolverUse& use() { return use_; }

 private:
  MethodSetting setting_;
  std::deque<Level> levels_;
  LineSolverUse use_;
};

}  // namespace linewise::detail::multigrid
