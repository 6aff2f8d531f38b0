#include <linewise/framework/detail/multigrid/cycles/volume_multigrid.hpp>
#include <linewise/framework/detail/multigrid/levels/galerkin.hpp>
#include <linewise/linesolvers/error.hpp>

#include <utility>

namespace linewise::detail::multigrid {
namespace {

constexpr Colour coarse = Colour::coarse;
constexpr Colour fine = Colour::fine;

void solve_planes(PlaneMultigrid& planes, Colour colour, ConstFieldView rhs,
                  const ZebraField& solution, Guess guess) {
  planes.cycle(ZebraField::to_read(planes.grid(), rhs), solution.planes_of(colour, planes.grid()),
               guess);
}

}  // namespace

VolumeMultigrid::VolumeMultigrid(LevelOperator matrix, const std::shared_ptr<PlaneLevels>& shared)
    : order_(shared->setting().options.cycle), sweeps_(shared->setting().options.sweeps) {
  const Indices count = matrix.grid().block.count;
  collectively(matrix.grid().comm(), [&] {
    scratch_ = Field({count.first, count.second, count.third / 2 + 2});
  });
  std::optional<LevelOperator> next = add_level(std::move(matrix), shared);
  while (next) {
    next->complete();
    next = add_level(std::move(*next), shared);
  }
}

// Returns the operator of the next level, unless this one is a single plane.
std::optional<LevelOperator> VolumeMultigrid::add_level(
    LevelOperator matrix, const std::shared_ptr<PlaneLevels>& shared) {
  Level& level = levels_.emplace_back(
      Level{matrix.grid().has_one_slab() ? matrix.folded() : std::move(matrix)});
  const LevelGrid& grid = level.matrix.grid();
  if (levels_.size() > 1) {
    collectively(grid.comm(), [&] {
      level.f = ZebraField(grid);
      level.u = ZebraField(grid);
    });
  }
  for (const Colour colour : both_colours) {
    if (colour == fine && grid.has_one_slab()) return std::nullopt;
    level.planes[colour] =
        std::make_unique<PlaneMultigrid>(level.matrix.planes_of(colour), shared, Role::smoother);
  }
  const FineSolve solve = [&](ConstFieldView rhs, const ZebraField& solution) {
    solve_planes(*level.planes[fine], fine, rhs, solution, Guess::zero);
  };
  const ZebraField shortfall = find_shortfall(level.matrix, solve);
  level.weights = find_interpolation(level.matrix, shortfall, solve);
  std::optional<LevelOperator> next =
      galerkin_product(level.matrix, shortfall, level.weights, grid.coarser());
  level.matrix.keep_only(Reach::all);
  return next;
}

FieldView VolumeMultigrid::scratch(Index first_plane, Index planes) {
  const FieldView all = scratch_.view();
  return all.part({{0, 0, first_plane + 1}, {all.count.first, all.count.second, planes}});
}

// `guess` tells of the planes themselves. The coarse ones go first, so if they are zero, so are
// their neighbours.
void VolumeMultigrid::relax(const Level& level, Colour colour, const ZebraField& f,
                            const ZebraField& u, Guess guess) {
  FieldView rhs = f.of(colour);
  if (colour == fine || guess == Guess::given) {
    rhs = scratch(0, rhs.count.third);
    assign_difference(rhs, f.of(colour), level.matrix.times(u, colour, Reach::other_slabs));
  }
  solve_planes(*level.planes[colour], colour, rhs, u, guess);
  exchange_slabs(level.matrix.grid(), u, colour);
}

// The scratch field still holds the right-hand sides of the fine planes.
void VolumeMultigrid::restrict_residual(const Level& level, const ZebraField& f,
                                        const ZebraField& u, const ZebraField& next_f) {
  const LevelGrid& grid = level.matrix.grid();
  const Index planes = u.of(fine).count.third;
  assign_excess(scratch(0, planes), scratch(0, planes), level.matrix.times(u, fine, Reach::slab));
  const bool wraps = grid.lattice.periodic.third && !grid.has_seam(End::min);
  assign_sum(scratch(-1, 1), wraps ? scratch(planes - 1, 1) : FieldView{});
  assign_sum(scratch(planes, 1), {});

  Products products = level.matrix.times(u, coarse, Reach::all);
  for (const End end : both_ends) {
    products.add(level.weights.to[opposite(end)].of(coarse, grid.next_slab(end)),
                 scratch(end == End::min ? -1 : 0, planes));
  }
  assign_difference(next_f, f.of(coarse), products);
}

void VolumeMultigrid::interpolate(const Level& level, const ZebraField& next_u,
                                  const ZebraField& u) {
  const ConstFieldView below = next_u.whole();
  ConstFieldView above = below;
  above.data += above.stride.third;
  add_coarse(next_u, u.of(coarse));
  assign_sum(u.of(fine), u.of(fine),
             Products()
                 .add(level.weights.from[End::min].of(fine), below)
                 .add(level.weights.from[End::max].of(fine), above));
  exchange(level.matrix.grid(), u);
}

void VolumeMultigrid::cycle(std::size_t depth, const ZebraField& f, const ZebraField& u,
                            Guess guess) {
  const Level& level = levels_[depth];
  if (depth + 1 == levels_.size()) return relax(level, coarse, f, u, guess);

  for (int sweep = 0; sweep < sweeps_; ++sweep) {
    for (const Colour colour : both_colours) {
      relax(level, colour, f, u, sweep == 0 ? guess : Guess::given);
    }
  }
  const Level& next = levels_[depth + 1];
  restrict_residual(level, f, u, next.f);
  cycle(depth + 1, next.f, next.u, Guess::zero);
  if (is_visited_twice(order_, depth + 1)) cycle(depth + 1, next.f, next.u, Guess::given);
  interpolate(level, next.u, u);
  for (int sweep = 0; sweep < sweeps_; ++sweep) {
    for (const Colour colour : {fine, coarse}) relax(level, colour, f, u, Guess::given);
  }
}

}  // namespace linewise::detail::multigrid
