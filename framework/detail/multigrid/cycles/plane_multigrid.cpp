#include <linewise/framework/detail/multigrid/cycles/plane_multigrid.hpp>
#include <linewise/framework/detail/multigrid/levels/galerkin.hpp>
#include <linewise/framework/detail/norms.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

// A level needs no coarser one if a line passes on no more than this part of the error of its
// neighbours. So it is under a strong reaction: in a high harmonic, or in a plane that is well
// coupled to the next.
double negligible_coupling(Role role) { return role == Role::solver ? 0.25 : 0.52; }

// Collective.
double largest_coupling(const LevelGrid& grid, ConstFieldView shortfall) {
  double largest = 0;
  for_each_run(shortfall.count, [&](Index j, Index k) {
    const double* const run = &shortfall(0, j, k);
    double in_run = 0;
#pragma omp simd reduction(max : in_run)
    for (Index i = 0; i < shortfall.count.first; ++i)
      in_run = std::max(in_run, std::abs(1 - run[i]));
    largest = std::max(largest, in_run);
  });
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, grid.comm());
  return largest;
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
  if (largest_coupling(grid, shortfall.of(Colour::fine)) <= negligible_coupling(role_)) {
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
