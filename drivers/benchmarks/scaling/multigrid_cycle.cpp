#include <linewise/drivers/benchmarks/scaling/multigrid_cycle.hpp>
#include <linewise/drivers/benchmarks/scaling/recording.hpp>

#include <algorithm>
#include <map>

namespace linewise::scaling {
namespace {

// As in multigrid/full/full_coarsening.cpp.
constexpr Index direct_size = 300;
constexpr Index fewest_points_on_a_rank = 2048;
constexpr int passes_of_a_sweep = 4;

struct Level {
  Counts block;
  ProcessShape shape;
  Index points_at_doubling = 0;
  Place every = {1, 1, 1};
  int depth = 0;
  int doublings = 0;
  bool is_doubled = false;

  Index points() const { return product(block) * ranks_in(shape); }
};

class CycleWriter {
 public:
  CycleWriter(const Case& chosen, int repeats)
      : axes_(axes_of(chosen.dimensions)), repeats_(repeats), schedule_{chosen.shape} {
    Level finest{chosen.block(), chosen.shape};
    finest.points_at_doubling = finest.points();
    solve(finest);
  }

  const Schedule& schedule() const { return schedule_; }

 private:
  void solve(const Level& level) {
    if (const std::optional<Axis> axis = axis_to_merge(level)) return agglomerate(level, *axis);
    if (level.points() <= direct_size) return work(level);
    cycle(level, false);
    if (level.is_doubled) cycle(level, true);
  }

  void cycle(const Level& level, bool has_guess) {
    work(level);
    exchange_around(level, passes_of_a_sweep + (has_guess ? 1 : 0));
    Level moving = level;
    for (std::size_t n = axes_.size(); n-- > 0;) {
      exchange(moving, axes_[n]);
      moving.block[axes_[n]] /= 2;
    }
    solve(one_deeper(moving));
    for (const Axis axis : axes_) {
      exchange(moving, axis);
      moving.block[axis] *= 2;
    }
    exchange_around(level, passes_of_a_sweep);
  }

  static Level one_deeper(Level level) {
    ++level.depth;
    level.is_doubled = 6 * level.points() < level.points_at_doubling &&
                       (level.doublings < 2 || level.points() <= 2 * fewest_points_on_a_rank);
    if (level.is_doubled) {
      ++level.doublings;
      level.points_at_doubling = level.points();
    }
    return level;
  }

  std::optional<Axis> axis_to_merge(const Level& level) const {
    if (ranks_in(level.shape) == 1) return std::nullopt;
    if (level.depth > 0 && product(level.block) <= fewest_points_on_a_rank) {
      return std::ranges::min(all_axes, {}, [&](Axis axis) {
        return std::pair(level.shape[axis] == 1, level.block[axis]);
      });
    }
    const auto thin = std::ranges::find(axes_, 1, [&](Axis axis) { return level.block[axis]; });
    return thin == axes_.end() ? std::nullopt : std::optional(*thin);
  }

  // Each odd rank along the axis gives its block to the one before it, and waits for the answer.
  void agglomerate(const Level& level, Axis axis) {
    const int gap = level.every[axis];
    const Index bytes = product(level.block) * Index{sizeof(double)};
    Level merged = level;
    merged.shape[axis] /= 2;
    merged.block[axis] *= 2;
    merged.every[axis] *= 2;
    add({.messages = {{axis, -gap, bytes, 2 * gap, gap}}}, level);
    solve(merged);
    add({.messages = {{axis, gap, bytes, 2 * gap, 0}}}, level);
  }

  void exchange_around(const Level& level, int times) {
    for (int time = 0; time < times; ++time) {
      for (const Axis axis : axes_) exchange(level, axis);
    }
  }

  void exchange(const Level& level, Axis axis) {
    if (level.shape[axis] == 1) return;
    Index bytes = sizeof(double);
    for (const Axis across : axes_) bytes *= across == axis ? 1 : level.block[across] + 2;
    add({.messages = {{axis, -level.every[axis], bytes}, {axis, level.every[axis], bytes}}}, level);
  }

  // What a V-cycle takes on the block alone, less what it takes on the next coarser one.
  void work(const Level& level) {
    Level coarser = one_deeper(level);
    for (const Axis axis : axes_) coarser.block[axis] = std::max<Index>(level.block[axis] / 2, 2);
    const double below = level.points() <= direct_size ? 0 : seconds_of_v_cycle(coarser);
    add({.seconds = std::max(seconds_of_v_cycle(level) - below, 0.0)}, level);
  }

  // Where the block has neighbours, it is periodic, and so copies its ghosts.
  double seconds_of_v_cycle(const Level& level) {
    double& seconds = seconds_[{level.block.first, level.block.second, level.block.third}];
    if (seconds > 0) return seconds;
    std::vector<GridAxis> grid;
    Boundary sides{.all = Dirichlet{}};
    for (const Axis axis : axes_) {
      grid.push_back({.to = static_cast<double>(level.block[axis]), .cells = level.block[axis]});
      if (level.shape[axis] > 1) sides.axes[axis] = Periodic{};
    }
    Call call(MPI_COMM_SELF, {Grid(grid, Layout::cell), {}, sides},
              {.method = "multigrid", .cycle = Cycle::v}, {1, 1, 1});
    const Caches caches = level.depth == 0 ? Caches::emptied : Caches::kept;
    return seconds = timed_rounds(MPI_COMM_SELF, repeats_, caches, std::ref(call)).back().seconds;
  }

  void add(Step step, const Level& level) {
    step.every = level.every;
    schedule_.steps.push_back(std::move(step));
  }

  std::span<const Axis> axes_;
  int repeats_;
  Schedule schedule_;
  std::map<std::array<Index, 3>, double> seconds_;  // by the block
};

}  // namespace

Schedule multigrid_cycle(const Case& chosen, int repeats) {
  return CycleWriter(chosen, repeats).schedule();
}

}  // namespace linewise::scaling
