#include <linewise/framework/multigrid/cycles/band_solver.hpp>
#include <linewise/framework/multigrid/cycles/cycle.hpp>
#include <linewise/framework/multigrid/full/adapters.hpp>
#include <linewise/framework/multigrid/full/axis_transfer.hpp>
#include <linewise/framework/multigrid/full/full_coarsening.hpp>
#include <linewise/framework/multigrid/full/level_cache.hpp>
#include <linewise/framework/multigrid/full/line_smoother.hpp>
#include <linewise/framework/multigrid/full/point_smoother.hpp>
#include <linewise/framework/multigrid/full/survey.hpp>
#include <linewise/framework/multigrid/smoothers/grid_level.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

// The most points of a level that is solved directly.
constexpr Index direct_size = 300;

// With fewer points on a rank, the messages of a level cost more than its work.
constexpr Index fewest_points_on_a_rank = 2048;

// The share of inflated links that a coarse level may have. Lines leave more to the coarse level
// than points do.
double most_inflated(const LevelPlan& plan) { return plan.lines ? 1e-3 : 0.1; }

// Where a level stands below the finest. A W-cycle visits a level twice if it has under a sixth of
// the points of the last such level. That makes up for what each level loses at jumps. Only two of
// the large levels are doubled, so that the messages grow no faster than the levels.
struct Descent {
  std::size_t depth = 0;
  bool is_doubled = false;
  int doublings = 0;
  Index points_at_doubling = 0;

  explicit Descent(const Lattice& finest) : points_at_doubling(product(finest.count)) {}

  Descent to(const Lattice& coarse) const {
    const Index points = product(coarse.count);
    const bool is_on_one_rank = points <= 2 * fewest_points_on_a_rank;
    Descent next = *this;
    ++next.depth;
    next.is_doubled = 6 * points < points_at_doubling && (doublings < 2 || is_on_one_rank);
    if (next.is_doubled) {
      ++next.doublings;
      next.points_at_doubling = points;
    }
    return next;
  }
};

// A level that has moved to fewer ranks. Those that have left it have no visits.
template <class Real>
class AgglomeratedSolver final : public BasicLevelSolver<ParityField<Real>> {
 public:
  using Vector = ParityField<Real>;

  AgglomeratedSolver(Agglomeration& agglomeration, BasicCoarseLevel<Vector> merged)
      : agglomeration_(agglomeration), merged_(std::move(merged)) {}

  void solve(const Vector& f, const Vector& u, Guess /*guess*/) override {
    store_field(f, 1, agglomeration_.block());
    agglomeration_.gather();
    load_field(agglomeration_.merged(), merged_.f);
    merged_.solve();
    store_field(merged_.u, 1, agglomeration_.merged());
    agglomeration_.scatter();
    load_field(agglomeration_.block(), u);
  }

  // It makes all the visits by itself.
  bool is_exact() const override { return true; }

 private:
  Agglomeration& agglomeration_;
  BasicCoarseLevel<Vector> merged_;
};

// Sets up the levels from the finest down. Every call is collective on the level that it is given,
// along with a field of zeros on its grid, which the level may keep.
template <class Real>
class LevelBuilder {
 public:
  using Vector = ParityField<Real>;
  using Solver = std::shared_ptr<BasicLevelSolver<Vector>>;
  using Matrix = std::shared_ptr<const Network<Real>>;

  LevelBuilder(LevelCache& cache, LevelUse& use) : cache_(cache), use_(use) {}

  // Null if this is the finest level as the caller holds it, and semicoarsening has to take it.
  Solver level_solver(const Matrix& matrix, const Vector& zeros, const Descent& place,
                      bool is_callers) const {
    const LevelGrid& grid = matrix->grid;
    if (const std::optional<Axis> axis = place.depth > 0 ? crowded_axis(grid) : std::nullopt) {
      return agglomerated(*matrix, *axis, place);
    }
    if (place.depth > 0 && product(grid.lattice.count) <= direct_size) {
      return adapted(grid, std::make_shared<BandSolver>(copy_of(*matrix)));
    }
    if (const std::optional<LevelPlan> plan = plan_level(*matrix, relaxation())) {
      if (const std::optional<Axis> axis = thin_axis(grid, *plan)) {
        return agglomerated(*matrix, *axis, place);
      }
      if (Solver solver = cycle(matrix, zeros, *plan, place)) return solver;
    }
    if (is_callers) return nullptr;
    use_.note(LevelUse::semicoarsening, place.depth);
    LevelOperator copy = copy_of(*matrix);
    return adapted(grid, cache_.semicoarsening(grid).make_cycle(std::move(copy), use_));
  }

 private:
  const MethodSetting& setting() const { return cache_.setting(); }

  Relaxation relaxation() const {
    if (setting().options.smoother == "auto") return Relaxation::any;
    return setting().smoother.name == slab_smoother ? Relaxation::lines : Relaxation::points;
  }

  // Null if the coarse level would be a poor one.
  Solver cycle(const Matrix& matrix, const Vector& zeros, const LevelPlan& plan,
               const Descent& place) const {
    std::unique_ptr<AxisTransfer<Real>> transfer =
        std::make_unique<AxisTransfer<Real>>(matrix, zeros);
    typename AxisTransfer<Real>::Coarse next = transfer->coarsen(plan.halved, cache_.storage());
    if (next.inflated > most_inflated(plan)) return nullptr;
    std::shared_ptr<BasicLevelSmoother<Vector>> relaxation = smoother(matrix, zeros, plan, place);
    const Descent below = place.to(next.matrix.grid.lattice);
    return std::make_shared<MultigridCycle<Vector>>(
        std::move(relaxation), setting().options.sweeps, std::move(transfer),
        coarse_level(std::move(next.matrix), next.zeros, below));
  }

  std::shared_ptr<BasicLevelSmoother<Vector>> smoother(const Matrix& matrix, const Vector& zeros,
                                                       const LevelPlan& plan,
                                                       const Descent& place) const {
    use_.note(plan.lines ? LevelUse::lines : LevelUse::points, place.depth);
    if (plan.lines) {
      use_.note(LevelUse::general_line_solver, place.depth);
      return std::make_shared<LineSmoother<Real>>(matrix, *plan.lines, setting(), cache_.storage());
    }
    if (setting().smoother.name == point_smoother) {
      return std::make_shared<PointSmoother<Real>>(matrix, zeros, cache_.storage());
    }
    std::shared_ptr<LevelSmoother> plain = make_level_smoother(
        setting().smoother, std::make_shared<LevelOperator>(copy_of(*matrix)), nullptr);
    return std::make_shared<ZebraSmootherAdapter<Real>>(matrix->grid, std::move(plain));
  }

  BasicCoarseLevel<Vector> coarse_level(Network<Real> network, const Vector& zeros,
                                        const Descent& place) const {
    const Matrix matrix = std::make_shared<Network<Real>>(std::move(network));
    Solver solver = level_solver(matrix, zeros, place, false);
    const int visits =
        setting().options.cycle == Cycle::w && place.is_doubled && !solver->is_exact() ? 2 : 1;
    return {std::move(solver), visits, Vector(matrix->grid, cache_.storage()),
            Vector(matrix->grid, cache_.storage())};
  }

  // The split axis with the thinnest blocks, if the ranks have too few points.
  static std::optional<Axis> crowded_axis(const LevelGrid& grid) {
    const int ranks = grid.ranks.all.size();
    if (ranks == 1 || product(grid.lattice.count) > fewest_points_on_a_rank * ranks) return {};
    return std::ranges::min(all_axes, {}, [&](Axis axis) {
      const int parts = grid.ranks.along[axis].size();
      return std::pair(parts == 1, grid.lattice.count[axis] / parts);
    });
  }

  // An axis along which halving might leave a rank with no points.
  static std::optional<Axis> thin_axis(const LevelGrid& grid, const LevelPlan& plan) {
    for (const Axis axis : all_axes) {
      if (plan.halved[axis] && !on_all_ranks(grid.comm(), grid.block.count[axis] > 1)) return axis;
    }
    return std::nullopt;
  }

  // A rank that leaves the level waits to hear how the rest of the set-up went.
  Solver agglomerated(const Network<Real>& matrix, Axis axis, const Descent& place) const {
    Agglomeration& stage = cache_.agglomeration(matrix.grid, axis);
    const Stencil stencil = gathered(matrix, stage);
    BasicCoarseLevel<Vector> merged;
    if (const std::optional<LevelGrid> grid = stage.merged_grid()) {
      merged = in_step(grid->ranks.all, [&] {
        const Vector zeros(*grid, cache_.storage());
        return coarse_level(
            Network<Real>::from(rows_of(stencil), 1, *grid, zeros, cache_.storage()), zeros, place);
      });
    }
    return std::make_shared<AgglomeratedSolver<Real>>(stage, std::move(merged));
  }

  static Stencil gathered(const Network<Real>& matrix, Agglomeration& stage) {
    const int dimensions = matrix.grid.lattice.dimensions;
    const Stencil own = matrix.stencil();
    Stencil merged(dimensions, stage.merged().count, false);
    checkpoint(matrix.grid.comm());
    const auto move = [&](ConstFieldView from, FieldView to) {
      copy(from, stage.block());
      stage.gather();
      copy(stage.merged(), to);
    };
    move(own.row_sum(), merged.row_sum());
    for (const Axis axis : axes_of(dimensions)) {
      move(own.lower(axis), merged.lower(axis));
      move(own.upper(axis), merged.upper(axis));
    }
    return merged;
  }

  static LevelOperator copy_of(const Network<Real>& matrix) {
    const Stencil stencil = matrix.stencil();
    return LevelOperator::from(rows_of(stencil), matrix.grid, true);
  }

  static Solver adapted(const LevelGrid& grid, std::shared_ptr<LevelSolver> solver) {
    return std::make_shared<ZebraSolverAdapter<Real>>(grid, std::move(solver));
  }

  LevelCache& cache_;
  LevelUse& use_;
};

// Its networks are `scale` times the operator.
template <class Real>
class NetworkHierarchy final : public Hierarchy {
 public:
  NetworkHierarchy(typename LevelBuilder<Real>::Solver cycle, const LevelGrid& grid, double scale,
                   Storage& storage)
      : cycle_(std::move(cycle)),
        scale_(scale),
        f_(grid, storage),
        u_(grid, storage),
        run_(grid.block.count.first) {}

  // Null if semicoarsening has to take the finest level.
  static std::unique_ptr<Hierarchy> make(const DiscreteOperator& matrix, const LevelGrid& grid,
                                         double scale, LevelCache& cache, LevelUse& use) {
    const ParityField<Real> zeros(grid, cache.storage());
    typename LevelBuilder<Real>::Solver cycle =
        LevelBuilder<Real>(cache, use)
            .level_solver(std::make_shared<Network<Real>>(Network<Real>::from(
                              rows_of(matrix), scale, grid, zeros, cache.storage())),
                          zeros, Descent(grid.lattice), true);
    if (!cycle) return nullptr;
    return std::make_unique<NetworkHierarchy>(std::move(cycle), grid, scale, cache.storage());
  }

  void apply_to(ConstFieldView r) override {
    load_field(r, f_);
    cycle_->solve(f_, u_, Guess::zero);
  }

  const double* result(Index j, Index k) override {
    cycle_kernels<Real>().store_run(u_.address({0, j, k}), u_.address({1, j, k}), scale_, run_);
    return run_.data();
  }

  double product_with_result(ConstFieldView r) override {
    return scale_ * cycle_kernels<Real>().dot(f_, u_, r.count);
  }

 private:
  typename LevelBuilder<Real>::Solver cycle_;
  double scale_;
  ParityField<Real> f_;
  ParityField<Real> u_;
  std::vector<double> run_;
};

class FullCoarsening final : public Coarsening {
 public:
  FullCoarsening(LevelGrid finest, const MethodSetting& setting)
      : finest_(std::move(finest)), cache_(setting) {}

  std::unique_ptr<Hierarchy> make_hierarchy(const DiscreteOperator& matrix, Precision least,
                                            LevelUse& use) override {
    cache_.storage().collect();
    std::unique_ptr<Hierarchy> levels;
    if (const OperatorRange range = find_range(matrix, finest_); range.is_network) {
      const bool is_single = least == Precision::single && range.fits_single_precision;
      levels = (is_single ? NetworkHierarchy<float>::make : NetworkHierarchy<double>::make)(
          matrix, finest_, range.scale, cache_, use);
      if (levels && is_single) use.note(LevelUse::single_precision, 0);
    }
    cache_.storage().collect();
    cache_.storage().trim();
    if (levels) return levels;
    return cache_.semicoarsening(finest_).make_hierarchy(matrix, least, use);
  }

 private:
  LevelGrid finest_;
  LevelCache cache_;
};

}  // namespace

std::shared_ptr<Coarsening> make_full_coarsening(const LevelGrid& finest,
                                                 const MethodSetting& setting) {
  return std::make_shared<FullCoarsening>(finest, setting);
}

}  // namespace linewise::detail::multigrid
