#include <linewise/framework/detail/multigrid/cycles/plane_multigrid.hpp>
#include <linewise/framework/detail/multigrid/levels/galerkin.hpp>
#include <linewise/framework/detail/norms.hpp>
#include <linewise/framework/grid/field.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

// A level needs no coarser one if a sweep leaves no more than this part of a constant error. So it
// is under a strong reaction: in a high harmonic, or in a plane that is well coupled to the next.
double sufficient_damping(Role role) { return role == Role::solver ? 0.06 : 0.5; }

// Collective. Whether a sweep damps a constant error to `damping` everywhere. What it leaves is 1
// less the shortfall on the fine lines, and one more relaxation gives that on the coarse ones.
bool damps_constants(const LevelOperator& matrix, const LineBlocks& lines,
                     const ZebraField& shortfall, double damping) {
  const LevelGrid& grid = matrix.grid();
  const ConstFieldView on_fine = shortfall.of(Colour::fine);
  long double sum = 0;
  for_each_run(on_fine.count, [&](Index j, Index k) {
    const std::span<const double> run = run_of(on_fine, j, k);
    sum += std::reduce(run.begin(), run.end());
  });
  // Most levels are far from it, and their mean shows that at less cost.
  const double mean = 2 * sum_over_ranks(grid.comm(), sum) / product(grid.lattice.count);
  if (mean < (1 - std::sqrt(damping)) / 2) return false;

  const ConstFieldView row_sum = matrix.row_sum().of(Colour::coarse);
  Field on_coarse;
  collectively(grid.comm(), [&] { on_coarse = Field(row_sum.count); });
  assign_difference(on_coarse.view(), row_sum,
                    matrix.times(shortfall, Colour::coarse, Reach::other_slabs));
  lines.solve(Colour::coarse, on_coarse.view());
  const std::span<const double> values(on_coarse.view().data, product(row_sum.count));
  int damped = std::ranges::all_of(values, [&](double z) { return std::abs(1 - z) <= damping; });
  MPI_Allreduce(MPI_IN_PLACE, &damped, 1, MPI_INT, MPI_MIN, grid.comm());
  return damped == 1;
}

}  // namespace

PlaneMultigrid::PlaneMultigrid(LevelOperator matrix, std::shared_ptr<PlaneLevels> shared, Role role)
    : shared_(std::move(shared)),
      role_(role),
      order_(shared_->setting().options.cycle),
      sweeps_(role == Role::solver ? shared_->setting().options.sweeps : 1) {
  // A rank that runs out of points waits here to hear of an error on a coarser level.
  collectively(matrix.grid().comm(), [&] {
    std::optional<LevelOperator> next = add_level(std::move(matrix));
    while (next) {
      next->complete();
      next = add_level(std::move(*next));
    }
  });
}

// Returns the operator of the next level, if there is one and this rank has a part in it.
std::optional<LevelOperator> PlaneMultigrid::add_level(LevelOperator matrix) {
  const std::size_t depth = levels_.size();
  const PlaneLevels::Level& common = (*shared_)[depth];
  Level& level = levels_.emplace_back(
      Level{matrix.grid().has_one_slab() ? matrix.folded() : std::move(matrix)});
  const LevelGrid& grid = level.matrix.grid();
  if (depth > 0) {
    collectively(grid.comm(), [&] { shared_->provide_vectors(depth); });
    level.f = common.f.first_planes(grid.block.count.third);
    level.u = common.u.first_planes(grid.block.count.third);
  }
  if (common.is_direct) {
    level.direct = std::make_unique<BandSolver>(level.matrix);
    level.matrix.keep_only(Reach::other_slabs);
    return std::nullopt;
  }
  level.lines = LineBlocks(level.matrix, common.split, shared_->setting());
  LineSolverUse& use = shared_->use();
  (level.lines.uses_named_solver() ? use.named : use.general) |= std::uint64_t{1} << depth;

  std::optional<LevelOperator> next = grid.has_one_slab() ? std::nullopt : coarsen(depth);
  const bool gets_guess = depth == 0 ? role_ == Role::smoother : is_visited_twice(order_, depth);
  const bool needs_residual = !level.is_last && (gets_guess || sweeps_ > 1);
  level.matrix.keep_only(needs_residual ? Reach::all : Reach::other_slabs);
  return next;
}

std::optional<LevelOperator> PlaneMultigrid::coarsen(std::size_t depth) {
  Level& level = levels_[depth];
  const LevelGrid& grid = level.matrix.grid();
  const FineSolve solve = [&](ConstFieldView rhs, const ZebraField& solution) {
    assign_sum(solution.of(Colour::fine), rhs);
    level.lines.solve(Colour::fine, solution.of(Colour::fine));
  };
  const ZebraField shortfall = find_shortfall(level.matrix, solve);
  if (damps_constants(level.matrix, level.lines, shortfall, sufficient_damping(role_))) {
    return std::nullopt;
  }
  level.is_last = false;
  std::optional<LevelGrid> next_grid;
  if (depth + 1 < shared_->size()) {
    next_grid = (*shared_)[depth + 1].grid.planes(grid.block.count.third);
  }
  return galerkin_product(level.matrix, shortfall,
                          find_interpolation(level.matrix, shortfall, solve), next_grid);
}

void PlaneMultigrid::relax(const Level& level, Colour colour, const ZebraField& f,
                           const ZebraField& u, Guess neighbours) {
  assign_difference(
      u.of(colour), f.of(colour),
      neighbours == Guess::zero ? Products() : level.matrix.times(u, colour, Reach::other_slabs));
  level.lines.solve(colour, u.of(colour));
  exchange(level.matrix.grid(), u, colour);
}

void PlaneMultigrid::cycle(std::size_t depth, const ZebraField& f, const ZebraField& u,
                           Guess guess) {
  const Level& level = levels_[depth];
  if (level.direct) return level.direct->solve(f, u);
  if (level.matrix.grid().has_one_slab()) return relax(level, Colour::coarse, f, u, Guess::zero);

  for (int sweep = 0; sweep < sweeps_; ++sweep) {
    if (sweep > 0) guess = Guess::given;
    relax(level, Colour::coarse, f, u, guess);
    relax(level, Colour::fine, f, u, Guess::given);
  }
  if (!level.is_last) correct(depth, f, u, guess);
  for (int sweep = 0; sweep < sweeps_; ++sweep) {
    if (sweep > 0 || !level.is_last) relax(level, Colour::fine, f, u, Guess::given);
    relax(level, Colour::coarse, f, u, Guess::given);
  }
}

// The coarse-grid correction. `guess` is what the coarse lines were last relaxed against: if zero,
// their own terms of A u cancel f.
void PlaneMultigrid::correct(std::size_t depth, const ZebraField& f, const ZebraField& u,
                             Guess guess) {
  constexpr Colour coarse = Colour::coarse;
  const LevelOperator& matrix = levels_[depth].matrix;
  if (depth + 1 < levels_.size()) {
    const Level& next = levels_[depth + 1];
    if (guess == Guess::zero) {
      assign_difference(next.f, {}, matrix.times(u, coarse, Reach::other_slabs));
    } else {
      assign_difference(next.f, f.of(coarse), matrix.times(u, coarse, Reach::all));
    }
    cycle(depth + 1, next.f, next.u, Guess::zero);
    if (is_visited_twice(order_, depth + 1) && !next.is_last) {
      cycle(depth + 1, next.f, next.u, Guess::given);
    }
    add_coarse(next.u, u.of(coarse));
  }
  exchange(matrix.grid(), u, coarse);
}

}  // namespace linewise::detail::multigrid
