#include <linewise/framework/discrete/balance_kernel.hpp>

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/discrete/balance_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Where the rows at `i` find what differs at the two ends of a run.
struct Neighbourhood {
  std::array<const double*, 2> high;
  std::array<const double*, 2> low;
  const double* source;
};

template <class Tag, int dimensions, bool has_low>
class Balancer {
  using Vector = hn::Vec<Tag>;
  static constexpr std::size_t totals = static_cast<std::size_t>(Total::count);
  static constexpr std::size_t peaks = static_cast<std::size_t>(Peak::count);

 public:
  HWY_INLINE Balancer() {
    for (Vector& total : totals_) total = all(0);
    for (Vector& peak : peaks_) peak = all(0);
  }

  HWY_INLINE void add_rows(const BalanceRun& run, Index i, const Neighbourhood& near) {
    const Vector centre = load(run.high.centre + i);
    const Vector low = has_low ? load(run.low.centre + i) : all(0);
    const Vector row_sum = load(run.rows.row_sum + i);
    const Vector source = load(near.source);
    Vector outflow = all(0);
    Vector flows = all(0);
    Vector diagonal = row_sum;
    Vector magnitude = hn::Abs(source);
    if (run.held.links != nullptr) {
      outflow = load(run.held.outflow + i);
      flows = load(run.held.flows + i);
      diagonal = diagonal + load(run.held.links + i);
      magnitude = magnitude + hn::Abs(hn::MulSub(load(run.held.links + i), centre, outflow));
    }
    const auto add_link = [&](const double* coefficient, const double* high_beside,
                              const double* low_beside, Index at) HWY_ATTR {
      const Vector link = load(coefficient + i);
      const Vector beside = load(high_beside + at);
      Vector difference = beside - centre;
      if constexpr (has_low) difference = difference + (load(low_beside + at) - low);
      const Vector flow = link * difference;
      outflow = outflow + flow;
      flows = flows + hn::Abs(flow);
      diagonal = diagonal - link;
      magnitude = magnitude + hn::Abs(link * beside);
    };
    add_link(run.rows.lower.first, near.high[0], near.low[0], 0);
    add_link(run.rows.upper.first, near.high[1], near.low[1], 0);
    add_link(run.rows.lower.second, run.high.beside.min.second, run.low.beside.min.second, i);
    add_link(run.rows.upper.second, run.high.beside.max.second, run.low.beside.max.second, i);
    if constexpr (dimensions == 3) {
      add_link(run.rows.lower.third, run.high.beside.min.third, run.low.beside.min.third, i);
      add_link(run.rows.upper.third, run.high.beside.max.third, run.low.beside.max.third, i);
    }
    Vector supply = hn::NegMulAdd(row_sum, centre, source);
    if constexpr (has_low) supply = hn::NegMulAdd(row_sum, low, supply);
    const Vector residual = supply - outflow;
    const Vector terms = flows + hn::Abs(source) + hn::Abs(row_sum * centre);
    const Vector rounding = all(std::numeric_limits<double>::epsilon()) * terms;
    const Vector significant = hn::IfThenZeroElse(hn::Le(hn::Abs(residual), rounding), residual);
    if (run.residual != nullptr) {
      hn::StoreU(residual, Tag(), run.residual + i);
      hn::StoreU(rounding, Tag(), run.rounding + i);
    }

    const Vector f = load(run.f + i);
    const Vector scale = all(run.scale);
    const Vector density = all(run.scale / run.root_across) * load(run.inverse_root + i);
    const Vector floor = hn::MulAdd(all(run.least_flow * run.root_across),
                                    load(run.root_volume + i), all(0x1p-1022));
    const Vector carried = hn::MulAdd(all(run.reaction_flow), hn::Abs(row_sum), flows + floor);
    add_square(Total::f_squares, scale * f);
    add_square(Total::residual_squares, scale * residual);
    add_square(Total::significant_squares, scale * significant);
    add_square(Total::density_squares, density * residual);
    add_square(Total::rounding_squares, density * rounding);
    add_square(Total::imbalance_squares, significant / (carried + hn::Abs(significant)));
    add(Total::residuals, hn::Abs(residual));
    add(Total::net_residual, residual);
    add(Total::net_significant, significant);
    add(Total::rounding, rounding);
    add(Total::sources, hn::Abs(supply));
    add(Total::sinks, hn::Min(hn::Abs(supply), hn::Abs(outflow)));
    raise(Peak::residual, hn::Abs(residual));
    raise(Peak::magnitude, magnitude + hn::Abs(diagonal * centre));
    raise(Peak::terms, hn::Max(terms, hn::Abs(f)));
    raise(Peak::source, supply);
    raise(Peak::sink, hn::Neg(supply));
  }

  HWY_INLINE void add_to(RunBalance& balance) const {
    for (std::size_t n = 0; n < totals; ++n) {
      balance.totals[n] += hn::GetLane(hn::SumOfLanes(Tag(), totals_[n]));
    }
    for (std::size_t n = 0; n < peaks; ++n) {
      balance.peaks[n] = std::max(balance.peaks[n], hn::GetLane(hn::MaxOfLanes(Tag(), peaks_[n])));
    }
  }

 private:
  static HWY_INLINE Vector load(const double* from) { return hn::LoadU(Tag(), from); }
  static HWY_INLINE Vector all(double value) { return hn::Set(Tag(), value); }

  HWY_INLINE void add(Total which, Vector value) {
    Vector& total = totals_[static_cast<std::size_t>(which)];
    total = total + value;
  }
  HWY_INLINE void add_square(Total which, Vector value) {
    Vector& total = totals_[static_cast<std::size_t>(which)];
    total = hn::MulAdd(value, value, total);
  }
  HWY_INLINE void raise(Peak which, Vector value) {
    Vector& peak = peaks_[static_cast<std::size_t>(which)];
    peak = hn::Max(peak, value);
  }

  Vector totals_[totals];
  Vector peaks_[peaks];
};

template <int dimensions, bool has_low>
RunBalance balance_rows(const BalanceRun& given) {
  using Wide = hn::CappedTag<double, 8>;
  constexpr Index width = hn::MaxLanes(Wide());
  const BalanceRun run = given;  // a copy, which no store can change
  const Index last = run.count - 1;
  const auto inside = [&](Index i) -> Neighbourhood {
    const double* const low = (has_low ? run.low.centre : run.high.centre) + i;
    return {{run.high.centre + i - 1, run.high.centre + i + 1}, {low - 1, low + 1}, run.source + i};
  };
  RunBalance balance;
  Index done = 1;
  if (done + width <= last) {
    Balancer<Wide, dimensions, has_low> vectors;
    for (; done + width <= last; done += width) vectors.add_rows(run, done, inside(done));
    vectors.add_to(balance);
  }
  Balancer<hn::CappedTag<double, 1>, dimensions, has_low> singles;
  for (Index i = 0; i <= last; i = i == 0 ? done : i + 1) {
    Neighbourhood near = inside(i);
    if (i == 0)
      near = {{run.high.beside.min.first, near.high[1]},
              {run.low.beside.min.first, near.low[1]},
              &run.end_sources[0]};
    if (i == last)
      near = {{near.high[0], run.high.beside.max.first},
              {near.low[0], run.low.beside.max.first},
              &run.end_sources[1]};
    singles.add_rows(run, i, near);
  }
  singles.add_to(balance);
  return balance;
}

}  // namespace

RunBalance balance_kernel(const BalanceRun& run) {
  const bool has_low = run.low.centre != nullptr;
  if (run.rows.lower.third == nullptr) {
    return has_low ? balance_rows<2, true>(run) : balance_rows<2, false>(run);
  }
  return has_low ? balance_rows<3, true>(run) : balance_rows<3, false>(run);
}

std::array<double, 2> extremes_kernel(std::span<const double> values) {
  const hn::CappedTag<double, 8> tag;
  auto least = hn::Set(tag, values.front());
  auto most = least;
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    least = hn::Min(least, hn::LoadU(tag, &values[i]));
    most = hn::Max(most, hn::LoadU(tag, &values[i]));
  }
  std::array<double, 2> found{hn::GetLane(hn::MinOfLanes(tag, least)),
                              hn::GetLane(hn::MaxOfLanes(tag, most))};
  for (const double value : values.subspan(i)) {
    found = {std::min(found[0], value), std::max(found[1], value)};
  }
  return found;
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(balance_kernel);
HWY_EXPORT(extremes_kernel);

RunBalance balance_of(const BalanceRun& run) { return HWY_DYNAMIC_DISPATCH(balance_kernel)(run); }

std::array<double, 2> extremes_of(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(extremes_kernel)(values);
}

}  // namespace linewise::detail
#endif
