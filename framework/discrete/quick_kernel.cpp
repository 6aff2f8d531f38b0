#include <linewise/framework/discrete/quick_kernel.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/discrete/quick_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

struct Strided {
  const double* first = nullptr;
  Index stride = 1;

  double operator[](Index i) const { return first[i * stride]; }
};

// What the term of an axis across a run adds to its rows: `weight[i]` times the three numbers.
struct TermAcross {
  const double* weight = nullptr;
  double lower = 0;
  double upper = 0;
  double row_sum = 0;
  Strided before = {};
  Strided after = {};
};

struct Run {
  const AxisFactors* own = nullptr;
  double weight = 0;  // of the term along the run
  double volume = 0;  // across it
  double shift = 0;   // times that volume
  std::array<TermAcross, 2> across = {};
  Strided u = {};
  Strided f = {};
  double before = 0;  // the values beyond its ends
  double after = 0;
};

// The runs of a block along one axis.
template <int dimensions>
class Runs {
 public:
  Runs(const QuickBlock& block, Axis along)
      : along_(along),
        across_(axes_across(along)),
        own_(block.factors[along]),
        of_inner_(block.factors[across_[0]]),
        of_outer_(block.factors[across_[1]]),
        u_(block.u.lines_along(along)),
        f_(block.f.lines_along(along)),
        shift_(block.shift) {
    std::size_t n = 0;
    for (const Axis axis : {along, across_[0], across_[1]}) {
      for (const End end : both_ends) beyond_[n++] = block.halo[{axis, end}].lines_along(along);
    }
  }

  const ConstLineView& u() const { return u_; }

  HWY_INLINE Run at(Index j, Index k) const {
    const auto [inner, outer] = across_;
    Run run{.own = &own_,
            .weight = of_inner_.weight[along_][j] * of_outer_.weight[along_][k],
            .volume = of_inner_.volume[j] * of_outer_.volume[k],
            .u = run_of(u_, j, k),
            .f = run_of(f_, j, k),
            .before = beyond_[0](0, j, k),
            .after = beyond_[1](0, j, k)};
    run.shift = shift_ * run.volume;
    run.across[0] = term(own_.weight[inner], of_inner_, j, of_outer_.weight[inner][k]);
    run.across[0].before = j > 0 ? run_of(u_, j - 1, k) : run_of(beyond_[2], 0, k);
    run.across[0].after = j + 1 < u_.lines.count ? run_of(u_, j + 1, k) : run_of(beyond_[3], 0, k);
    if constexpr (dimensions == 3) {
      run.across[1] = term(own_.weight[outer], of_outer_, k, of_inner_.weight[outer][j]);
      run.across[1].before = k > 0 ? run_of(u_, j, k - 1) : run_of(beyond_[4], j, 0);
      run.across[1].after =
          k + 1 < u_.planes.count ? run_of(u_, j, k + 1) : run_of(beyond_[5], j, 0);
    }
    return run;
  }

 private:
  static HWY_INLINE Strided run_of(const ConstLineView& view, Index j, Index k) {
    return {&view(0, j, k), view.rows.stride};
  }

  static HWY_INLINE TermAcross term(const std::vector<double>& weight, const AxisFactors& own,
                                    Index at, double factor) {
    return {weight.data(), factor * own.lower[at], factor * own.upper[at],
            factor * own.row_sum[at]};
  }

  Axis along_;
  std::array<Axis, 2> across_;
  const AxisFactors& own_;
  const AxisFactors& of_inner_;
  const AxisFactors& of_outer_;
  ConstLineView u_;
  ConstLineView f_;
  double shift_;
  std::array<ConstLineView, 6> beyond_;
};

// abs(A) abs(u) + abs(f), at its largest along a run.
template <int dimensions>
double magnitude_of(const Run& run, Index count) {
  double largest = 0;
  for (Index i = 0; i < count; ++i) {
    const double u = run.u[i];
    double diagonal = 0;
    double sum = std::abs(run.f[i] - run.shift * run.own->volume[i]);
    const auto add = [&](double weight, double lower, double upper, double row_sum, double before,
                         double after) {
      diagonal += weight * (row_sum - lower - upper);
      sum -= weight * (lower * std::abs(before) + upper * std::abs(after));
    };
    add(run.weight, run.own->lower[i], run.own->upper[i], run.own->row_sum[i],
        i > 0 ? run.u[i - 1] : run.before, i + 1 < count ? run.u[i + 1] : run.after);
    for (const TermAcross& term : std::span(run.across).first(dimensions - 1)) {
      add(term.weight[i], term.lower, term.upper, term.row_sum, term.before[i], term.after[i]);
    }
    largest = std::max(largest, sum + diagonal * std::abs(u));
  }
  return largest;
}

// With more than one lane the runs are contiguous, and longer than a vector.
template <class Tag, int dimensions, bool has_reaction>
class Checker {
  using Vector = hn::Vec<Tag>;
  static constexpr Index lanes = hn::MaxLanes(Tag());

 public:
  HWY_INLINE Checker() {
    f_squares_ = squares_ = density_ = outflow_ = largest_square_ = all(0);
    largest_ = least_ = all(0);
  }

  HWY_INLINE QuickSums sums_of(const Runs<dimensions>& runs) {
    const ConstLineView u = runs.u();
    QuickSums sums;
    Vector density = all(0);
    Vector largest = all(QuickSums::nothing);
    Vector least = hn::Neg(largest);
    double strongest = -1;
    std::array<Index, 2> strongest_run{};
    for (Index k = 0; k < u.planes.count; ++k) {
      for (Index j = 0; j < u.lines.count; ++j) {
        const Run run = runs.at(j, k);
        add_run(run, u.rows.count);
        density = hn::MulAdd(density_, all(1 / run.volume), density);
        largest = hn::Max(largest, largest_);
        least = hn::Min(least, least_);
        const Vector strength =
            hn::Max(largest_, hn::Neg(least_)) * all(diagonal_of(run, u.rows.count / 2));
        if (hn::AllFalse(Tag(), hn::Gt(strength, all(strongest)))) continue;
        strongest = most(strength);
        strongest_run = {j, k};
      }
    }
    sums.u = most(largest);
    sums.minus_u = most(hn::Neg(least));
    sums.f_squares = sum(f_squares_);
    sums.residual_squares = sum(squares_);
    sums.density_squares = sum(density);
    sums.outflow = sum(outflow_);
    sums.residual = std::sqrt(most(largest_square_));
    sums.magnitude =
        magnitude_of<dimensions>(runs.at(strongest_run[0], strongest_run[1]), u.rows.count);
    return sums;
  }

 private:
  static HWY_INLINE Vector all(double value) { return hn::Set(Tag(), value); }
  static HWY_INLINE double sum(Vector v) { return hn::GetLane(hn::SumOfLanes(Tag(), v)); }
  static HWY_INLINE double most(Vector v) { return hn::GetLane(hn::MaxOfLanes(Tag(), v)); }
  static HWY_INLINE Vector load(const double* from) { return hn::LoadU(Tag(), from); }
  static HWY_INLINE Vector load(const Strided& run, Index i) {
    return load(run.first + (lanes == 1 ? i * run.stride : i));
  }

  static HWY_INLINE double diagonal_of(const Run& run, Index i) {
    double diagonal = run.weight * (run.own->row_sum[i] - run.own->lower[i] - run.own->upper[i]);
    for (const TermAcross& term : std::span(run.across).first(dimensions - 1)) {
      diagonal += term.weight[i] * (term.row_sum - term.lower - term.upper);
    }
    return diagonal;
  }

  // The vector at `i`, moved along by one lane, with `end` in the lane that is left.
  template <int step>
  static HWY_INLINE Vector shifted(const Strided& run, Index i, double end) {
    if constexpr (lanes == 1) {
      return all(end);
    } else {
      std::array<std::int64_t, lanes> from{};
      for (Index lane = 0; lane < lanes; ++lane) from[lane] = (lane + step + lanes) % lanes;
      const Vector moved =
          hn::TableLookupLanes(load(run, i), hn::SetTableIndices(Tag(), from.data()));
      return step < 0 ? hn::IfThenElse(hn::FirstN(Tag(), 1), all(end), moved)
                      : hn::IfThenElse(hn::FirstN(Tag(), lanes - 1), moved, all(end));
    }
  }

  // The last vector ends with the run, and overlaps the one before it.
  HWY_INLINE void add_run(const Run& run, Index count) {
    density_ = all(0);
    largest_ = least_ = load(run.u, 0);
    const Index last = count - lanes;
    if (last == 0) return add_rows(run, 0, all(run.before), all(run.after));
    const Vector before = shifted<-1>(run.u, 0, run.before);
    const Vector after = shifted<1>(run.u, last, run.after);
    const Evenness evenness = run.own->evenness;
    if (evenness == Evenness::throughout && count % lanes == 0) {
      return add_even_rows<true>(run, last, before, after);
    }
    add_rows(run, 0, before, load(run.u, 1));
    if (evenness != Evenness::none) add_even_rows<false>(run, last, before, after);
    for (Index i = lanes; evenness == Evenness::none && i < last; i += lanes) {
      add_rows(run, i, load(run.u, i - 1), load(run.u, i + 1));
    }
    add_rows(run, last, load(run.u, last - 1), after, (lanes - count % lanes) % lanes);
  }

  // The first `done` lanes have been counted.
  HWY_INLINE void add_rows(const Run& run, Index i, Vector before, Vector after, Index done = 0) {
    const AxisFactors& own = *run.own;
    const Vector u = load(run.u, i);
    Vector outflow = all(run.weight) *
                     hn::MulAdd(load(&own.lower[i]), before - u, load(&own.upper[i]) * (after - u));
    Vector row_sum = all(run.weight) * load(&own.row_sum[i]);
    for (int n = 0; n < dimensions - 1; ++n) {
      const TermAcross& term = run.across[n];
      const Vector flows = hn::MulAdd(all(term.lower), load(term.before, i) - u,
                                      all(term.upper) * (load(term.after, i) - u));
      outflow = hn::MulAdd(load(term.weight + i), flows, outflow);
      row_sum = hn::MulAdd(load(term.weight + i), all(term.row_sum), row_sum);
    }
    const Vector f = hn::NegMulAdd(all(run.shift), load(&own.volume[i]), load(run.f, i));
    const auto fresh = [&](Vector v) HWY_ATTR {
      return done == 0 ? v : hn::IfThenZeroElse(hn::FirstN(Tag(), done), v);
    };
    const Vector square = tally(u, fresh(f), fresh(row_sum), fresh(outflow));
    squares_ = squares_ + square;
    density_ = hn::MulAdd(square, load(&own.inverse_volume[i]), density_);
  }

  // The same in half the work, where the factors along the run are equal.
  template <bool with_ends>
  HWY_INLINE void add_even_rows(const Run& run, Index last, Vector before, Vector after) {
    const AxisFactors& own = *run.own;
    const Vector link = all(run.weight * own.upper[1]);
    const Vector shift = all(run.shift * own.volume[1]);
    double row_sum = run.weight * own.row_sum[1];
    std::array<double, 4> links{};
    for (std::size_t n = 0; n < dimensions - 1; ++n) {
      const TermAcross& term = run.across[n];
      links[2 * n] = term.weight[1] * term.lower;
      links[2 * n + 1] = term.weight[1] * term.upper;
      row_sum += term.weight[1] * term.row_sum;
    }
    Vector squares = all(0);
    const auto add = [&](Index i, Vector lower, Vector upper) HWY_ATTR {
      const Vector u = load(run.u, i);
      Vector outflow = link * ((lower - u) + (upper - u));
      for (std::size_t n = 0; n < dimensions - 1; ++n) {
        outflow = hn::MulAdd(all(links[2 * n]), load(run.across[n].before, i) - u, outflow);
        outflow = hn::MulAdd(all(links[2 * n + 1]), load(run.across[n].after, i) - u, outflow);
      }
      squares = squares + tally(u, load(run.f, i) - shift, all(row_sum), outflow);
    };
    if constexpr (with_ends) add(0, before, load(run.u, 1));
    for (Index i = lanes; i < last; i += lanes) add(i, load(run.u, i - 1), load(run.u, i + 1));
    if constexpr (with_ends) add(last, load(run.u, last - 1), after);
    squares_ = squares_ + squares;
    density_ = hn::MulAdd(squares, all(own.inverse_volume[1]), density_);
  }

  // Returns the square of the residual.
  HWY_INLINE Vector tally(Vector u, Vector f, Vector row_sum, Vector outflow) {
    const Vector residual = (has_reaction ? hn::NegMulAdd(row_sum, u, f) : f) - outflow;
    const Vector square = residual * residual;
    largest_square_ = hn::Max(largest_square_, square);
    largest_ = hn::Max(largest_, u);
    least_ = hn::Min(least_, u);
    f_squares_ = hn::MulAdd(f, f, f_squares_);
    outflow_ = outflow_ + hn::Abs(outflow);
    return square;
  }

  Vector f_squares_;
  Vector squares_;
  Vector outflow_;
  Vector largest_square_;
  Vector density_;  // these three of one run
  Vector largest_;
  Vector least_;
};

// A block that is too thin for vectors is taken one number at a time, along its longest axis.
template <int dimensions, bool has_reaction>
QuickSums sums_of(const QuickBlock& block) {
  using Wide = hn::CappedTag<double, 8>;
  const Counts& count = block.u.count;
  if (count.first > static_cast<Index>(hn::MaxLanes(Wide()))) {
    return Checker<Wide, dimensions, has_reaction>().sums_of({block, Axis::first});
  }
  const Axis longest =
      std::ranges::max(axes_of(dimensions), {}, [&](Axis axis) { return count[axis]; });
  return Checker<hn::CappedTag<double, 1>, dimensions, has_reaction>().sums_of({block, longest});
}

}  // namespace

QuickSums quick_kernel(const QuickBlock& block) {
  if (block.dimensions == 2) {
    return block.has_reaction ? sums_of<2, true>(block) : sums_of<2, false>(block);
  }
  return block.has_reaction ? sums_of<3, true>(block) : sums_of<3, false>(block);
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(quick_kernel);

QuickSums quick_sums(const QuickBlock& block) {
  return product(block.u.count) == 0 ? QuickSums{} : HWY_DYNAMIC_DISPATCH(quick_kernel)(block);
}

}  // namespace linewise::detail
#endif
