#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/multigrid/cycles/band_solver.hpp>
#include <linewise/framework/multigrid/cycles/cycle.hpp>
#include <linewise/framework/multigrid/cycles/semicoarsening.hpp>
#include <linewise/framework/multigrid/levels/galerkin.hpp>
#include <linewise/framework/multigrid/levels/slab_transfer.hpp>
#include <linewise/framework/multigrid/smoothers/grid_level.hpp>
#include <linewise/framework/multigrid/smoothers/zebra_lines.hpp>
#include <linewise/framework/multigrid/smoothers/zebra_planes.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <optional>
#include <utility>
#include <vector>

namespace linewise::detail::multigrid {
namespace {

// What a cycle is for.
enum class Role {
  preconditioner,  // it starts from zero, and follows the options
  plane_smoother   // it takes a guess, may be rougher, and makes one sweep of zebra lines
};

// What a level passes on to the next.
struct Coarsened {
  bool is_needed = true;
  std::vector<Index> uncorrected = {};  // the planes of a batch that need no next level
  std::optional<Interpolation> weights = {};
  std::optional<LevelOperator> product = {};  // R A P, if this rank has a part in it
};

// Sets up a cycle from its finest level down. What a plane gets does not depend on the other planes
// of its batch. Every call is collective on the level that it is given.
//
// The weights rest on dominant rows. So an operator that goes `by_columns` gets the levels of its
// transpose, transposed: then it is R that sums to 1, and no level loses what the next one gains.
class CycleBuilder {
 public:
  CycleBuilder(PlaneLevels& planes, LevelUse& use, Role role, int dimensions, bool by_columns)
      : planes_(planes), use_(use), role_(role), is_2d_(dimensions == 2), by_columns_(by_columns) {}

  std::shared_ptr<LevelSolver> build(LevelOperator finest) const {
    return in_step(finest.grid().ranks.all, [&] { return level_solver(std::move(finest), 0); });
  }

 private:
  const MethodSetting& setting() const { return planes_.setting(); }
  bool is_outer() const { return role_ == Role::preconditioner; }
  int sweeps() const { return is_outer() ? setting().options.sweeps : 1; }

  // A W-cycle goes down twice to every third level of a 2D problem, which costs a sixth more work
  // than a V-cycle and makes up for what each level loses at jumps. In 3D, every fourth is enough.
  bool visits_twice(std::size_t depth) const {
    return setting().options.cycle == Cycle::w && depth % (is_2d_ && is_outer() ? 3 : 4) == 0;
  }

  bool gets_guess(std::size_t depth) const {
    return depth == 0 ? !is_outer() : visits_twice(depth);
  }

  // A plane needs no coarser level if a sweep leaves no more than this part of a constant error. So
  // it is under a strong reaction: in a high harmonic, or where it is well coupled to the next one.
  double sufficient_damping() const { return is_outer() ? 0.06 : 0.5; }

  Agglomeration* agglomeration_to(std::size_t depth) const {
    return is_2d_ ? planes_.agglomeration_to(depth) : nullptr;
  }

  std::shared_ptr<LevelSolver> level_solver(LevelOperator given, std::size_t depth) const;
  std::shared_ptr<ZebraSmoother> zebra_smoother(const std::shared_ptr<LevelOperator>& matrix,
                                                std::size_t depth) const;
  Coarsened coarsen(const LevelOperator& matrix, ZebraSmoother& zebra,
                    const ZebraLineSmoother* lines, std::size_t depth) const;
  Coarsened coarsen_transpose(const LevelOperator& matrix, bool by_lines, std::size_t depth) const;
  CoarseLevel coarse_level(std::optional<LevelOperator> product, bool may_lump,
                           std::size_t depth) const;

  PlaneLevels& planes_;
  LevelUse& use_;
  Role role_;
  bool is_2d_;
  bool by_columns_;
};

// The cycle from this level down, or the coarsest solver if the levels end here.
std::shared_ptr<LevelSolver> CycleBuilder::level_solver(LevelOperator given,
                                                        std::size_t depth) const {
  if (is_2d_ && planes_[depth].is_direct) return std::make_shared<BandSolver>(given);
  const bool has_one_slab = given.grid().has_one_slab();
  if (has_one_slab) given = given.folded();
  const std::shared_ptr<LevelOperator> matrix = std::make_shared<LevelOperator>(std::move(given));

  std::shared_ptr<ZebraSmoother> zebra = zebra_smoother(matrix, depth);
  std::shared_ptr<LevelSmoother> smoother = zebra;
  if (is_outer() && !has_one_slab)
    smoother = make_level_smoother(setting().smoother, matrix, zebra);
  // Exact line solves allow savings that no other smoother does.
  ZebraLineSmoother* const lines = dynamic_cast<ZebraLineSmoother*>(smoother.get());

  Coarsened next = has_one_slab  ? Coarsened{.is_needed = false}
                   : by_columns_ ? coarsen_transpose(*matrix, lines != nullptr, depth)
                                 : coarsen(*matrix, *zebra, lines, depth);
  const bool restricts_guess = next.is_needed && (gets_guess(depth) || sweeps() > 1);
  if (lines != nullptr && !restricts_guess) lines->drop_line_couplings();
  matrix->keep_only(StencilPart::all);
  if (!next.is_needed) return zebra;
  zebra.reset();

  const std::optional<LevelGrid> next_grid =
      next.product ? std::optional(next.product->grid()) : std::nullopt;
  // To lump, the planes of a batch would all have to agree.
  const bool may_lump = is_outer() && matrix->is_axial();
  CoarseLevel coarse = coarse_level(std::move(next.product), may_lump, depth + 1);

  // The vectors come last, and so take the room that the set-up has freed.
  std::unique_ptr<SlabTransfer> transfer = std::make_unique<SlabTransfer>(
      matrix, std::move(next.weights), agglomeration_to(depth + 1), std::move(next.uncorrected));
  if (!is_2d_ && next_grid) {
    coarse.f = ZebraField(*next_grid);
    coarse.u = transfer->coarse_u_in_place(*next_grid);
  }
  return std::make_shared<MultigridCycle<ZebraField>>(std::move(smoother), sweeps(),
                                                      std::move(transfer), std::move(coarse));
}

// The weights of interpolation need it, whichever smoother the cycle takes.
std::shared_ptr<ZebraSmoother> CycleBuilder::zebra_smoother(
    const std::shared_ptr<LevelOperator>& matrix, std::size_t depth) const {
  if (is_2d_) {
    LineFactors lines(*matrix, planes_[depth].split, setting());
    use_.note(
        lines.uses_named_solver() ? LevelUse::named_line_solver : LevelUse::general_line_solver,
        depth);
    return std::make_shared<ZebraLineSmoother>(matrix, std::move(lines), sweeps());
  }
  return std::make_shared<ZebraPlaneSmoother>(
      matrix, planes_.batch_rhs(), [this](LevelOperator batch) {
        return CycleBuilder(planes_, use_, Role::plane_smoother, 2, by_columns_)
            .build(std::move(batch));
      });
}

// `lines` is null unless it is the smoother of the level.
Coarsened CycleBuilder::coarsen(const LevelOperator& matrix, ZebraSmoother& zebra,
                                const ZebraLineSmoother* lines, std::size_t depth) const {
  const LevelGrid& grid = matrix.grid();
  const Index planes = grid.block.count.third;
  const FineSolve solve = [&](ConstFieldView rhs, const ZebraField& solution) {
    zebra.solve_fine_slabs(rhs, solution);
  };
  const ZebraField constant_defect = find_constant_defect(matrix, solve);
  Coarsened next;
  if (lines != nullptr) {
    next.uncorrected = lines->damped_planes(constant_defect, sufficient_damping());
    if (std::ssize(next.uncorrected) == planes) return {.is_needed = false};
  }
  Interpolation weights = find_interpolation(matrix, constant_defect, solve);
  next.product = galerkin_product(matrix, constant_defect, weights,
                                  is_2d_ ? planes_.grid_below(depth, planes) : grid.coarser());
  if (lines == nullptr) next.weights = std::move(weights);
  return next;
}

// The product is still that of the transpose.
Coarsened CycleBuilder::coarsen_transpose(const LevelOperator& matrix, bool by_lines,
                                          std::size_t depth) const {
  const CycleBuilder by_rows(planes_, use_, role_, is_2d_ ? 2 : 3, false);
  const std::shared_ptr<LevelOperator> transpose =
      std::make_shared<LevelOperator>(matrix.transposed());
  const std::shared_ptr<ZebraSmoother> zebra = by_rows.zebra_smoother(transpose, depth);
  Coarsened next =
      by_rows.coarsen(*transpose, *zebra,
                      by_lines ? dynamic_cast<ZebraLineSmoother*>(zebra.get()) : nullptr, depth);
  if (next.weights) std::swap(next.weights->from, next.weights->to);
  return next;
}

// A rank that has run out of points goes back, and waits to hear how the coarser levels went.
CoarseLevel CycleBuilder::coarse_level(std::optional<LevelOperator> product, bool may_lump,
                                       std::size_t depth) const {
  if (!product) return {};
  return in_step(product->grid().ranks.all, [&]() -> CoarseLevel {
    if (Agglomeration* const onto_fewer = agglomeration_to(depth)) {
      product = onto_fewer->gather(*product);
    }
    if (!product) return {};
    const Index planes = product->grid().block.count.third;
    product = finish_product(std::move(*product), may_lump);
    if (by_columns_) product = product->transposed();
    CoarseLevel coarse{level_solver(std::move(*product), depth)};
    coarse.visits = visits_twice(depth) && !coarse.solver->is_exact() ? 2 : 1;
    if (is_2d_) {
      planes_.provide_vectors(depth);
      coarse.f = planes_[depth].f.planes(0, planes);
      coarse.u = planes_[depth].u.planes(0, planes);
    }
    return coarse;
  });
}

class SlabHierarchy final : public Hierarchy {
 public:
  SlabHierarchy(const LevelGrid& grid, std::shared_ptr<LevelSolver> cycle, ZebraField u)
      : grid_(grid), cycle_(std::move(cycle)), u_(std::move(u)) {}

  void apply_to(ConstFieldView r) override {
    cycle_->solve(ZebraField::to_read(grid_, r), u_, Guess::zero);
  }
  const double* result(Index j, Index k) override { return u_.address({0, j, k}); }
  double* spare_run(Index j, Index k) override { return u_.address({0, j, k}); }

 private:
  const LevelGrid& grid_;
  std::shared_ptr<LevelSolver> cycle_;
  ZebraField u_;
};

}  // namespace

Semicoarsening::Semicoarsening(LevelGrid finest, const MethodSetting& setting)
    : finest_(std::move(finest)) {
  checkpoint(finest_.comm());
  planes_ = in_step(finest_.planes(1).ranks.all,
                    [&] { return std::make_unique<PlaneLevels>(finest_, setting); });
}

std::unique_ptr<Hierarchy> Semicoarsening::make_hierarchy(const DiscreteOperator& matrix,
                                                          Precision /*least*/, LevelUse& use) {
  std::shared_ptr<LevelSolver> cycle = make_cycle(LevelOperator::from(matrix, finest_), use);
  if (!u_) u_ = ZebraField(finest_);
  return std::make_unique<SlabHierarchy>(finest_, std::move(cycle), u_);
}

std::shared_ptr<LevelSolver> Semicoarsening::make_cycle(LevelOperator finest, LevelUse& use) {
  return CycleBuilder(*planes_, use, Role::preconditioner, finest_.lattice.dimensions,
                      goes_by_columns(*planes_->setting().matrix))
      .build(std::move(finest));
}

}  // namespace linewise::detail::multigrid
