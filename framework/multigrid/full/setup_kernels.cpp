#include <linewise/framework/multigrid/full/setup_kernels.hpp>

#include <limits>
#include <tuple>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/multigrid/full/setup_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <linewise/framework/multigrid/full/lanes.hpp>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::multigrid::HWY_NAMESPACE {
namespace {

// a / b, with 0 / 0 = 0.
template <class Vector>
HWY_INLINE Vector quotient(Vector a, Vector b) {
  return hn::IfThenZeroElse(b == hn::Zero(hn::DFromV<Vector>()), a / b);
}

template <class Real, class Mask>
HWY_INLINE Index count_among(Mask holds, Index lanes) {
  const Tag<Real> tag;
  return hn::CountTrue(tag, hn::And(holds, hn::FirstN(tag, std::min(lanes, width<Real>))));
}

// The ties of a half run towards one side.
template <class Real>
class Ties {
 public:
  Ties() = default;
  HWY_INLINE Ties(const Network<Real>& matrix, const Indices& at, Side side) {
    const Offset step = towards(side);
    const Indices link = side.end == End::min ? at : at + step;
    direct_ = matrix.link[side.axis].address(link);
    for (const Axis across : axes_across(side.axis)) {
      if (static_cast<int>(across) >= matrix.grid.lattice.dimensions) continue;
      const Offset aside = towards({across, End::max});
      const RunTable<Real>& rungs = matrix.link[across];
      detours_[size_++] = {rungs.address(at), matrix.link[side.axis].address(link + -aside),
                           rungs.address(at + step)};
      detours_[size_++] = {rungs.address(at + aside), matrix.link[side.axis].address(link + aside),
                           rungs.address(at + step + aside)};
    }
  }

  HWY_INLINE Lanes<Real> direct(Index m) const { return load(direct_ + m); }

  HWY_INLINE Lanes<Real> operator()(Index m) const {
    Lanes<Real> best = all<Real>(0);
    for (std::size_t n = 0; n < size_; ++n) {
      const auto [out, along, back] = detours_[n];
      best = hn::Max(best, hn::Min(hn::Min(load(out + m), load(along + m)), load(back + m)));
    }
    return hn::Max(direct(m), all<Real>(0.5) * best);
  }

 private:
  const Real* direct_ = nullptr;
  std::array<std::array<const Real*, 3>, 4> detours_;
  std::size_t size_ = 0;
};

// Each point answers for the links before it. Those to the boundary do no harm, however strong.
template <class Real>
HWY_INLINE Lanes<Real> inner_link(const Network<Real>& matrix, const Indices& at, Axis axis,
                                  Index m) {
  const LevelGrid& grid = matrix.grid;
  const bool is_first = !grid.lattice.periodic[axis] && grid.block.begin[axis] + at[axis] == 0;
  const Index outer = !is_first ? 0 : axis != Axis::first ? width<Real> : m == 0 ? 1 : 0;
  return hn::IfThenZeroElse(hn::FirstN(Tag<Real>(), outer),
                            load(matrix.link[axis].address(at) + m));
}

// In the plane of two axes, a neck has two strong links at a right angle, which the other two sides
// of their cell do not join.
template <class Real>
HWY_INLINE Index count_necks(const Network<Real>& matrix, const Indices& at, Axis a, Axis b,
                             Index m, Index lanes) {
  const Indices& begin = matrix.grid.block.begin;
  if ((begin[a] + at[a]) % 2 == 1 && (begin[b] + at[b]) % 2 == 1) return 0;
  const auto link = [&](const Indices& from, Side side) HWY_ATTR {
    return load(matrix.link[side.axis].address(side.end == End::min ? from : from + towards(side)) +
                m);
  };
  Index necks = 0;
  for (const End of_a : both_ends) {
    for (const End of_b : both_ends) {
      const Side s{a, of_a};
      const Side t{b, of_b};
      const Lanes<Real> others =
          hn::Max(hn::Max(link(at, {a, opposite(of_a)}), link(at, {b, opposite(of_b)})),
                  hn::Min(link(at + towards(s), t), link(at + towards(t), s)));
      necks += count_among<Real>(
          all<Real>(weakness_grades.back()) * others < hn::Min(link(at, s), link(at, t)), lanes);
    }
  }
  return necks;
}

template <class Real>
HWY_INLINE void survey_half_run(const Network<Real>& matrix, const Indices& at, Index count,
                                Survey& found) {
  const std::span<const Axis> axes = axes_of(matrix.grid.lattice.dimensions);
  // Most half runs have no weak link at all, and so no weak tie.
  std::array<const Real*, 6> links{};
  for (std::size_t a = 0; a < 3; ++a) {
    const Axis axis = axes[std::min(a, axes.size() - 1)];
    links[2 * a] = matrix.link[axis].address(at);
    links[2 * a + 1] = matrix.link[axis].address(at + towards({axis, End::max}));
  }
  for (Index m = 0; m < count; m += width<Real>) {
    Lanes<Real> least = all(std::numeric_limits<Real>::max());
    Lanes<Real> most = all<Real>(0);
    Lanes<Real> weakest = least;
    Lanes<Real> strongest = most;
    for (std::size_t a = 0; a < 3; ++a) {
      least = hn::Min(least, hn::Max(load(links[2 * a] + m), load(links[2 * a + 1] + m)));
      most = hn::Max(most, load(links[2 * a] + m));
      weakest = hn::Min(weakest, hn::Min(load(links[2 * a] + m), load(links[2 * a + 1] + m)));
      strongest = hn::Max(hn::Max(strongest, most), load(links[2 * a + 1] + m));
    }
    if (count_among<Real>(all<Real>(weakness_grades.back()) * weakest < strongest, count - m) > 0) {
      for (std::size_t b = 1; b < axes.size(); ++b) {
        for (const Axis a : axes.first(b))
          found.necks += count_necks(matrix, at, a, axes[b], m, count - m);
      }
    }
    if (count_among<Real>(all<Real>(weakness_grades[0]) * least < most, count - m) == 0) continue;
    for (std::size_t a = 0; a < axes.size(); ++a) {
      const Lanes<Real> tie = hn::Max(Ties<Real>(matrix, at, {axes[a], End::min})(m),
                                      Ties<Real>(matrix, at, {axes[a], End::max})(m));
      for (std::size_t b = 0; b < axes.size(); ++b) {
        if (a == b) continue;
        const Lanes<Real> link = inner_link(matrix, at, axes[b], m);
        for (std::size_t g = 0; g < weakness_grades.size(); ++g) {
          found.weak[a][b][g] +=
              count_among<Real>(all<Real>(weakness_grades[g]) * tie < link, count - m);
        }
      }
    }
  }
}

// Whether the links in and around a run are stored with those of the last run but one.
template <class Real>
bool repeats_earlier_run(const Network<Real>& matrix, Index j, Index k) {
  const int dimensions = matrix.grid.lattice.dimensions;
  if (j < 3) return false;
  for (const Axis axis : axes_of(dimensions)) {
    const RunTable<Real>& links = matrix.link[axis];
    for (Index plane = k - (dimensions - 2); plane <= k + (dimensions - 2); ++plane) {
      for (Index run = j - 1; run <= j + 1; ++run) {
        if (links.address({0, run, plane}) != links.address({0, run - 2, plane})) return false;
      }
    }
  }
  return true;
}

template <class Real>
HWY_FLATTEN Survey survey(const Network<Real>& matrix) {
  const Counts& count = matrix.grid.block.count;
  Survey found;
  std::array<Survey, 2> of_run;  // the last even one and the last odd one
  for (Index k = 0; k < count.third; ++k) {
    for (Index j = 0; j < count.second; ++j) {
      if (!repeats_earlier_run(matrix, j, k)) {
        of_run[j % 2] = {};
        for (Index i = 0; i < 2; ++i) {
          survey_half_run(matrix, {i, j, k}, (count.first - i + 1) / 2, of_run[j % 2]);
        }
      }
      found.add(of_run[j % 2]);
    }
  }
  return found;
}

// Fills the fine points of a field, as `assign_coarse` does the coarse ones.
template <class Real, class Values>
HWY_INLINE void assign_fine(const Halving<Real>& halving, const ParityField<Real>& out,
                            const Values& values_at) {
  const Counts& count = halving.fine.block.count;
  for (Index k = 0; k < count.third; ++k) {
    for (Index j = 0; j < count.second; ++j) {
      for (Index i = 0; i < 2; ++i) {
        const Indices at{i, j, k};
        if (at[halving.axis] % 2 == halving.first_coarse()) continue;
        assign(out.address(at), (count.first - i + 1) / 2, values_at(at));
      }
    }
  }
}

// w = tie / (both ties + row sum), which solves the point's row exactly if the grid is a line.
template <class Real>
HWY_FLATTEN void weights(const Network<Real>& matrix, const Halving<Real>& halving, End end,
                         const ParityField<Real>& out) {
  assign_fine(halving, out, [&](const Indices& at) HWY_ATTR {
    return [near = Ties<Real>(matrix, at, {halving.axis, end}),
            far = Ties<Real>(matrix, at, {halving.axis, opposite(end)}),
            row_sum = matrix.row_sum.address(at)](Index m) HWY_ATTR {
      const Lanes<Real> tie = near(m);
      return quotient(tie, tie + far(m) + load(row_sum + m));
    };
  });
}

// The energy of a point's two links when its coarse points differ by 1.
template <class Real>
HWY_FLATTEN void series(const Network<Real>& matrix, const Halving<Real>& halving,
                        const ParityField<Real>& out) {
  const RunTable<Real>& links = matrix.link[halving.axis];
  assign_fine(halving, out, [&](const Indices& at) HWY_ATTR {
    return
        [lower = links.address(at), upper = links.address(at + towards({halving.axis, End::max})),
         from_lower = halving.weight[End::min].address(at),
         from_upper = halving.weight[End::max].address(at)](Index m) HWY_ATTR {
          const Lanes<Real> a = load(from_lower + m);
          const Lanes<Real> b = load(from_upper + m);
          return quotient(hn::MulAdd(load(lower + m) * b, b, load(upper + m) * a * a), a + b);
        };
  });
}

// Half a run of fine points.
template <class Real>
class FineRun {
 public:
  FineRun() = default;
  HWY_INLINE FineRun(const FinePoints<Real>& points, const Indices& at, End end)
      : near_(points.halving.weight[end].address(at)),
        far_(points.halving.weight[opposite(end)].address(at)),
        series_(points.series.address(at)) {}

  HWY_INLINE Lanes<Real> series(Index m) const { return load(series_ + m); }

  // The part of their weights that is from `end`.
  HWY_INLINE Lanes<Real> share(Index m) const {
    return quotient(load(near_ + m), load(near_ + m) + load(far_ + m));
  }

  // The part of the link to the `other` points that goes to the coarse layer at `end`. Where their
  // shares differ, it is near that of the point whose link in series is weak: `links_along` would
  // otherwise have to strengthen that link, and so join what lies apart.
  HWY_INLINE Lanes<Real> common_share(const FineRun& other, Index m) const {
    const Lanes<Real> zero = all<Real>(0);
    const Lanes<Real> own = share(m);
    const Lanes<Real> theirs = other.share(m);
    const Lanes<Real> mean =
        hn::MulAdd(own, other.series(m), theirs * series(m)) / (series(m) + other.series(m));
    return hn::IfThenElse(other.series(m) == zero, own,
                          hn::IfThenElse(series(m) == zero, theirs, mean));
  }

 private:
  const Real* near_ = nullptr;
  const Real* far_ = nullptr;
  const Real* series_ = nullptr;
};

template <class Real>
HWY_FLATTEN void row_sums(const FinePoints<Real>& points, const Counts& count,
                          const ParityField<Real>& out) {
  assign_restriction(points.halving, points.matrix.row_sum, count, out);
}

// A coarse link takes its share of the two fine links beside it.
template <class Real>
HWY_FLATTEN void links_across(const FinePoints<Real>& points, Axis axis, const Counts& count,
                              const ParityField<Real>& out) {
  const RunTable<Real>& links = points.matrix.link[axis];
  const Offset next = towards({points.halving.axis, End::max});
  const Offset aside = towards({axis, End::min});
  assign_coarse(points.halving, count, out, [&](const Indices& at) HWY_ATTR {
    return [own = links.address(at), before = links.address(at + -next),
            after = links.address(at + next),
            ends_before = std::array{FineRun<Real>(points, at + -next, End::max),
                                     FineRun<Real>(points, at + -next + aside, End::max)},
            ends_after =
                std::array{FineRun<Real>(points, at + next, End::min),
                           FineRun<Real>(points, at + next + aside, End::min)}](Index m) HWY_ATTR {
      const Lanes<Real> sum = hn::MulAdd(
          load(before + m), ends_before[0].common_share(ends_before[1], m), load(own + m));
      return hn::MulAdd(load(after + m), ends_after[0].common_share(ends_after[1], m), sum);
    };
  });
}

// A link between two fine points whose shares differ also feels the difference between the coarse
// layers. Adding that energy, with a margin, keeps the coarse operator from being softer than
// R A P, so a correction cannot overshoot much.
template <class Real>
HWY_FLATTEN Index links_along(const FinePoints<Real>& points, const Counts& count,
                              const ParityField<Real>& out) {
  constexpr Real margin = 1.5;
  const Halving<Real>& halving = points.halving;
  Index inflated = 0;
  assign_coarse(halving, count, out, [&](const Indices& coarse) HWY_ATTR {
    const Indices at = coarse + towards({halving.axis, End::min});
    std::array<FineRun<Real>, 4> others;
    std::array<const Real*, 4> links{};
    std::size_t size = 0;
    for (const Axis across : axes_of(halving.fine.lattice.dimensions)) {
      if (across == halving.axis) continue;
      for (const End end : both_ends) {
        const Indices other = at + towards({across, end});
        others[size] = {points, other, End::min};
        links[size++] = points.matrix.link[across].address(end == End::min ? at : other);
      }
    }
    const Index length =
        halving.axis == Axis::first ? count.first : (count.first - at.first + 1) / 2;
    return [&inflated, own = FineRun<Real>(points, at, End::min), others, links, size,
            length](Index m) HWY_ATTR {
      Lanes<Real> energy = all<Real>(0);
      for (std::size_t n = 0; n < size; ++n) {
        const Lanes<Real> gap = own.share(m) - own.common_share(others[n], m);
        energy = hn::MulAdd(load(links[n] + m) * gap, gap, energy);
      }
      const Lanes<Real> link = hn::MulAdd(all(margin), energy, own.series(m));
      inflated += count_among<Real>(all<Real>(4) * own.series(m) < link, length - m);
      return link;
    };
  });
  return inflated;
}

template <class Real>
SetupKernels<Real> kernels() {
  return {survey<Real>,   weights<Real>,      series<Real>,
          row_sums<Real>, links_across<Real>, links_along<Real>};
}

}  // namespace

void tally_kernel(std::span<const double> values, double sign, Tally& tally) {
  const Tag<double> tag;
  Lanes<double> least = all(tally.least);
  Lanes<double> most = all(tally.most);
  Lanes<double> sum = all(0.0);
  Index i = 0;
  for (; i + width<double> <= std::ssize(values); i += width<double>) {
    const Lanes<double> value = all(sign) * load(&values[i]);
    least = hn::Min(least, value);
    most = hn::Max(most, value);
    sum = sum + value;
  }
  tally = {hn::GetLane(hn::MinOfLanes(tag, least)), hn::GetLane(hn::MaxOfLanes(tag, most)),
           tally.sum + hn::GetLane(hn::SumOfLanes(tag, sum))};
  for (const double value : values.subspan(i)) {
    tally = {std::min(tally.least, sign * value), std::max(tally.most, sign * value),
             tally.sum + sign * value};
  }
}

std::tuple<SetupKernels<float>, SetupKernels<double>> find_setup_kernels() {
  return {kernels<float>(), kernels<double>()};
}

}  // namespace linewise::detail::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail::multigrid {

HWY_EXPORT(find_setup_kernels);
HWY_EXPORT(tally_kernel);

void add_to_tally(std::span<const double> values, double sign, Tally& tally) {
  if (!values.empty()) HWY_DYNAMIC_DISPATCH(tally_kernel)(values, sign, tally);
}

template <class Real>
const SetupKernels<Real>& setup_kernels() {
  static const SetupKernels<Real> kernels =
      std::get<SetupKernels<Real>>(HWY_DYNAMIC_DISPATCH(find_setup_kernels)());
  return kernels;
}

template const SetupKernels<float>& setup_kernels();
template const SetupKernels<double>& setup_kernels();

}  // namespace linewise::detail::multigrid
#endif
