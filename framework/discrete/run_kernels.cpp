#include <linewise/framework/discrete/run_kernels.hpp>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/discrete/run_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// s x + sum of a (x' - x)
template <int dimensions>
void sweep(const StencilRun rows, const RunSurroundings x, std::span<double> result) {
  const auto row = [&](Index i, double before, double after) -> double {
    const double centre = x.centre[i];
    double sum = rows.row_sum[i] * centre;
    sum += rows.lower.first[i] * (before - centre);
    sum += rows.upper.first[i] * (after - centre);
    sum += rows.lower.second[i] * (x.beside.min.second[i] - centre);
    sum += rows.upper.second[i] * (x.beside.max.second[i] - centre);
    if constexpr (dimensions == 3) {
      sum += rows.lower.third[i] * (x.beside.min.third[i] - centre);
      sum += rows.upper.third[i] * (x.beside.max.third[i] - centre);
    }
    return sum;
  };
  const Index last = std::ssize(result) - 1;
  result[0] = row(0, *x.beside.min.first, last > 0 ? x.centre[1] : *x.beside.max.first);
#pragma omp simd
  for (Index i = 1; i < last; ++i) result[i] = row(i, x.centre[i - 1], x.centre[i + 1]);
  if (last > 0) result[last] = row(last, x.centre[last - 1], *x.beside.max.first);
}

}  // namespace

void product_kernel(const StencilRun& rows, const RunSurroundings& x, std::span<double> result) {
  (rows.lower.third == nullptr ? sweep<2> : sweep<3>)(rows, x, result);
}

void weigh_kernel(ConstLineView from, LineView to, const double* along, const double* across,
                  double scale) {
  const hn::ScalableTag<double> tag;
  const Index lanes = static_cast<Index>(hn::Lanes(tag));
  for (Index j = 0; j < to.lines.count; ++j) {
    const double factor = across[j] * scale;
    const double* const given = &from(0, j);
    double* const run = &to(0, j);
    Index i = 0;
    for (; i + lanes <= to.rows.count; i += lanes) {
      const auto weight = hn::Mul(hn::Set(tag, factor), hn::LoadU(tag, along + i));
      hn::StoreU(hn::Mul(hn::LoadU(tag, given + i), weight), tag, run + i);
    }
    for (; i < to.rows.count; ++i) run[i] = given[i] * (factor * along[i]);
  }
}

// Short pieces, added with Kahan's correction, keep the rounding of the sum near that of its terms.
RunSums sums_kernel(std::span<const double> values) {
  const hn::ScalableTag<double> tag;
  const std::size_t lanes = hn::Lanes(tag);
  const std::size_t piece = 16 * lanes;
  auto net = hn::Zero(tag);
  auto excess = net;
  auto gross = net;
  auto squares = net;
  std::size_t i = 0;
  for (; i + piece <= values.size(); i += piece) {
    auto own_net = hn::Neg(excess);
    auto own_gross = hn::Zero(tag);
    auto own_squares = own_gross;
    for (std::size_t n = i; n < i + piece; n += 2 * lanes) {
      const auto a = hn::LoadU(tag, &values[n]);
      const auto b = hn::LoadU(tag, &values[n + lanes]);
      own_net = hn::Add(own_net, hn::Add(a, b));
      own_gross = hn::Add(own_gross, hn::Add(hn::Abs(a), hn::Abs(b)));
      own_squares = hn::MulAdd(a, a, hn::MulAdd(b, b, own_squares));
    }
    const auto before = net;
    net = hn::Add(before, own_net);
    excess = hn::Sub(hn::Sub(net, before), own_net);
    gross = hn::Add(gross, own_gross);
    squares = hn::Add(squares, own_squares);
  }
  const auto sum = [&](auto vector) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(tag, vector)); };
  RunSums sums{static_cast<long double>(sum(net)) - sum(excess), sum(gross), sum(squares)};
  for (const double value : values.subspan(i)) {
    sums = {sums.net + value, sums.gross + std::abs(value), sums.squares + value * value};
  }
  return sums;
}

Index zeros_kernel(std::span<const double> values) {
  const hn::ScalableTag<double> tag;
  std::size_t zeros = 0;
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    zeros += hn::CountTrue(tag, hn::Eq(hn::LoadU(tag, &values[i]), hn::Zero(tag)));
  }
  return static_cast<Index>(zeros) + std::count(values.begin() + i, values.end(), 0.0);
}

// Most faces lie between equal conductivities, or beside a 0, and need no division.
template <class Tag>
HWY_INLINE bool find_links_at(Tag tag, const FaceRun& faces, std::size_t i, double* links) {
  const auto zero = hn::Zero(tag);
  const auto back = hn::LoadU(tag, faces.back + i);
  const auto forth = hn::LoadU(tag, faces.forth + i);
  if (!hn::AllTrue(tag, hn::And(hn::IsFinite(back), hn::IsFinite(forth)))) return false;
  auto k = hn::Min(back, forth);
  if (!hn::AllFalse(tag, hn::Lt(k, zero))) return false;
  const auto needs_mean = hn::AndNot(hn::Eq(back, forth), hn::Gt(k, zero));
  if (!hn::AllFalse(tag, needs_mean)) {
    const auto one = hn::Set(tag, 1.0);
    const auto reach = [&](const double* first) HWY_ATTR {
      return faces.has_one_reach ? hn::Set(tag, *first) : hn::LoadU(tag, first + i);
    };
    const auto before = reach(faces.back_reach);
    const auto after = reach(faces.forth_reach);
    const auto resistance = hn::Add(hn::Div(before, hn::IfThenElse(needs_mean, back, one)),
                                    hn::Div(after, hn::IfThenElse(needs_mean, forth, one)));
    k = hn::IfThenElse(needs_mean, hn::Div(hn::Add(before, after), resistance), k);
  }
  const auto factor = hn::Mul(hn::Set(tag, faces.across), hn::LoadU(tag, faces.along + i));
  hn::StoreU(hn::Sub(zero, hn::Mul(k, factor)), tag, links + i);
  return true;
}

bool links_kernel(const FaceRun& given, std::span<double> links) {
  const FaceRun faces = given;  // a copy, which no store can change
  const hn::ScalableTag<double> tag;
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= links.size(); i += hn::Lanes(tag)) {
    if (!find_links_at(tag, faces, i, links.data())) return false;
  }
  for (; i < links.size(); ++i) {
    if (!find_links_at(hn::CappedTag<double, 1>(), faces, i, links.data())) return false;
  }
  return true;
}

double max_norm_kernel(std::span<const double> values) {
  const hn::ScalableTag<double> tag;
  auto lanes = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    lanes = hn::Max(lanes, hn::Abs(hn::LoadU(tag, &values[i])));
  }
  double largest = hn::GetLane(hn::MaxOfLanes(tag, lanes));
  for (; i < values.size(); ++i) largest = std::max(largest, std::abs(values[i]));
  return largest;
}

double squares_kernel(std::span<const double> values, double scale) {
  const hn::ScalableTag<double> tag;
  auto lanes = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    const auto scaled = hn::Mul(hn::Set(tag, scale), hn::LoadU(tag, &values[i]));
    lanes = hn::MulAdd(scaled, scaled, lanes);
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, lanes));
  for (; i < values.size(); ++i) sum += (scale * values[i]) * (scale * values[i]);
  return sum;
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(product_kernel);
HWY_EXPORT(weigh_kernel);
HWY_EXPORT(sums_kernel);
HWY_EXPORT(zeros_kernel);
HWY_EXPORT(links_kernel);
HWY_EXPORT(max_norm_kernel);
HWY_EXPORT(squares_kernel);

void stencil_product(const StencilRun& rows, const RunSurroundings& x, std::span<double> result) {
  HWY_DYNAMIC_DISPATCH(product_kernel)(rows, x, result);
}

void weigh_runs(ConstLineView from, LineView to, const double* along, const double* across,
                double scale) {
  HWY_DYNAMIC_DISPATCH(weigh_kernel)(from, to, along, across, scale);
}

RunSums run_sums(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(sums_kernel)(values);
}

Index count_zeros(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(zeros_kernel)(values);
}

bool find_links(const FaceRun& faces, std::span<double> links) {
  return HWY_DYNAMIC_DISPATCH(links_kernel)(faces, links);
}

double max_norm(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(max_norm_kernel)(values);
}

double scaled_squares(std::span<const double> values, double scale) {
  return HWY_DYNAMIC_DISPATCH(squares_kernel)(values, scale);
}

}  // namespace linewise::detail
#endif
