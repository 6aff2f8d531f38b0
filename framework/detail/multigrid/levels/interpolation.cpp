#include <linewise/framework/detail/multigrid/levels/interpolation.hpp>
#include <linewise/framework/detail/norms.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace linewise::detail::multigrid {
namespace {

constexpr Colour fine = Colour::fine;
constexpr double tiny = std::numeric_limits<double>::min();

using Run = std::vector<double>;

// Unlike std::min and std::max these take values, so a loop over them has no branch to an address.
double least(double a, double b) { return a < b ? a : b; }
double most(double a, double b) { return a > b ? a : b; }

// The entries of A and of its transpose that join two points.
struct Link {
  ConstFieldView forth;
  ConstFieldView back;

  Link(const LevelOperator& matrix, const Offset& offset, const Offset& shift = {})
      : forth(matrix.at(fine, offset, shift)), back(matrix.transposed_at(fine, offset, shift)) {}

  // i -> the strength of the link at point i of run (j, k)
  auto strengths(Index j, Index k) const {
    return [a = &forth(0, j, k), b = &back(0, j, k)](Index i) {
      return std::abs(a[i]) + std::abs(b[i]);
    };
  }
};

// How the points of a run of fine points are tied to the coarse slab on one side.
class Ties {
 public:
  Ties(const LevelOperator& matrix, End end)
      : direct_(matrix, matrix.grid().next_slab(end)),
        length_(direct_.forth.count.first),
        taken_(length_),
        given_(length_),
        path_(length_) {
    const Offset next = matrix.grid().next_slab(end);
    for (const Offset& aside : matrix.slab_offsets()) {
      detours_.push_back({{matrix, aside}, {matrix, next, aside}, {matrix, aside, next}});
      if (matrix.has(next + aside)) diagonals_.emplace_back(matrix, next + aside);
    }
  }

  // The conductances to the whole slab: in the rows of A, and in its columns.
  void find_conductances(Index j, Index k) {
    std::ranges::fill(taken_, 0);
    std::ranges::fill(given_, 0);
    subtract(direct_, j, k);
    for (const Link& link : diagonals_) subtract(link, j, k);
  }

  // The weakest link of the strongest short path to the point straight across.
  void find_paths(Index j, Index k) {
    double* const path = path_.data();
    const Index length = length_;
    const auto direct = direct_.strengths(j, k);
#pragma omp simd
    for (Index i = 0; i < length; ++i) path[i] = direct(i);
    for (std::size_t d = 0; d < detours_.size(); ++d) {
      const auto out = detours_[d].out.strengths(j, k);
      const auto over = detours_[d].over.strengths(j, k);
      const auto back = detours_[d].back.strengths(j, k);
      const auto diagonal = (diagonals_.empty() ? direct_ : diagonals_[d]).strengths(j, k);
#pragma omp simd
      for (Index i = 0; i < length; ++i) {
        const double to_corner = most(diagonal(i), least(out(i), over(i)));
        path[i] = most(path[i], least(to_corner, back(i)));
      }
    }
  }

  const double* taken() const { return taken_.data(); }
  const double* given() const { return given_.data(); }
  const double* path() const { return path_.data(); }

 private:
  // Sideways within the fine slab, over to the coarse slab, and back within that.
  struct Detour {
    Link out;
    Link over;
    Link back;
  };

  void subtract(const Link& link, Index j, Index k) {
    std::ranges::transform(taken_, run_of(link.forth, j, k), taken_.begin(), std::minus());
    std::ranges::transform(given_, run_of(link.back, j, k), given_.begin(), std::minus());
  }

  Link direct_;
  std::vector<Link> diagonals_;
  std::vector<Detour> detours_;
  Index length_;
  Run taken_;
  Run given_;
  Run path_;
};

// The right-hand side whose solution is half the difference of the two weights. It is that of the
// symmetric part of the operator: P does not lean upwind, R does.
void find_imbalance(Ties& below, Ties& above, FieldView imbalance) {
  for_each_run(imbalance.count, [&](Index j, Index k) {
    below.find_conductances(j, k);
    above.find_conductances(j, k);
    double* const out = &imbalance(0, j, k);
#pragma omp simd
    for (Index i = 0; i < imbalance.count.first; ++i) {
      const double taken = std::abs(below.taken()[i] + above.taken()[i]) + tiny;
      const double given = std::abs(below.given()[i] + above.given()[i]) + tiny;
      const double difference =
          (below.taken()[i] + below.given()[i]) - (above.taken()[i] + above.given()[i]);
      out[i] = difference / 2 * (taken / (taken + given));
    }
  });
}

// The most weight for a side with a path of strength `own`, on a scale where both sides have
// `both`. It bites below a tenth, and is never less than `own`, which is exact for layered media.
double allowance(double own, double both) { return least(both, own * (1 + 100 * (own / both))); }

// Solving along a slab spreads a weight over all that is strongly joined to a point, also to where
// the coarse point is cut off by a jump. That would join two good conductors on the next level, so
// no point may take much from a side to which it has no strong path.
void limit_weights(Ties& below, Ties& above, ConstFieldView shortfall, PerEnd<FieldView> weights) {
  for_each_run(shortfall.count, [&](Index j, Index k) {
    below.find_paths(j, k);
    above.find_paths(j, k);
    const double* const lower_path = below.path();
    const double* const upper_path = above.path();
    const double* const missing = &shortfall(0, j, k);
    double* const lower = &weights[End::min](0, j, k);  // so far, its excess over the mean
    double* const upper = &weights[End::max](0, j, k);
#pragma omp simd
    for (Index i = 0; i < shortfall.count.first; ++i) {
      const double total = 1 - missing[i];
      const double both = lower_path[i] + upper_path[i] + tiny;
      const double one_bound = total * (allowance(upper_path[i], both) / both);
      const double other_bound = total * (1 - allowance(lower_path[i], both) / both);
      const double weight = least(most(total / 2 - lower[i], least(one_bound, other_bound)),
                                  most(one_bound, other_bound));
      upper[i] = weight;
      lower[i] = total - weight;
    }
  });
}

// R divides a residual as the transpose of A would interpolate: mostly downwind.
void lean_downwind(Ties& below, Ties& above, const Interpolation& weights) {
  const PerEnd<FieldView> from{weights.from[End::min].of(fine), weights.from[End::max].of(fine)};
  const PerEnd<FieldView> to{weights.to[End::min].of(fine), weights.to[End::max].of(fine)};
  const auto lean = [](const Ties& ties, Index i) {
    const double given = std::abs(ties.given()[i]);
    return given / (given + std::abs(ties.taken()[i]) + tiny);
  };
  for_each_run(from[End::min].count, [&](Index j, Index k) {
    below.find_conductances(j, k);
    above.find_conductances(j, k);
    for (Index i = 0; i < from[End::min].count.first; ++i) {
      const double lower = std::abs(from[End::min](i, j, k)) * lean(below, i);
      const double upper = std::abs(from[End::max](i, j, k)) * lean(above, i);
      const double total = from[End::min](i, j, k) + from[End::max](i, j, k);
      to[End::min](i, j, k) = total * (lower / (lower + upper + tiny));
      to[End::max](i, j, k) = total * (upper / (lower + upper + tiny));
    }
  });
}

// Across a seam the ghost slab stands where a fine one would, but is the next coarse slab itself.
void share_with_neighbours(const LevelGrid& grid, const PerEnd<ZebraField>& weights) {
  for (const End end : both_ends) {
    exchange(grid, weights[end], fine);
    if (!grid.has_seam(end)) continue;
    const Index ghost = end == End::min ? -1 : grid.block.count[grid.across];
    fill(with_ghosts(weights[end].slab(ghost), grid.slab_axes()), 1);
  }
}

}  // namespace

ZebraField find_shortfall(const LevelOperator& matrix, const FineSolve& solve) {
  const LevelGrid& grid = matrix.grid();
  ZebraField shortfall;
  collectively(grid.comm(), [&] { shortfall = ZebraField::fine_slabs(grid); });
  solve(matrix.row_sum().of(fine), shortfall);
  exchange(grid, shortfall, fine);
  return shortfall;
}

Interpolation find_interpolation(const LevelOperator& matrix, const ZebraField& shortfall,
                                 const FineSolve& solve) {
  const LevelGrid& grid = matrix.grid();
  Interpolation weights;
  collectively(grid.comm(), [&] {
    for (const End end : both_ends) {
      weights.from[end] = ZebraField::fine_slabs(grid);
      weights.to[end] = matrix.symmetric() ? weights.from[end] : ZebraField::fine_slabs(grid);
    }
  });
  Ties below(matrix, End::min);
  Ties above(matrix, End::max);
  const FieldView lower = weights.from[End::min].of(fine);
  const FieldView upper = weights.from[End::max].of(fine);
  find_imbalance(below, above, upper);
  solve(upper, weights.from[End::min]);
  limit_weights(below, above, shortfall.of(fine), {lower, upper});
  share_with_neighbours(grid, weights.from);
  if (!matrix.symmetric()) {
    lean_downwind(below, above, weights);
    share_with_neighbours(grid, weights.to);
  }
  return weights;
}

}  // namespace linewise::detail::multigrid
