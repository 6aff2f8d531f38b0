#include <linewise/framework/discrete/face_flows.hpp>

#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

double neighbour(const RunSurroundings& values, Side side, Index i, Index count) {
  if (side.axis != Axis::first) return values.beside[side][i];
  const Index next = side.end == End::min ? i - 1 : i + 1;
  return next >= 0 && next < count ? values.centre[next] : *values.beside[side];
}

}  // namespace

// The difference of the two products is Kahan's: it is right to a rounding of the result.
void FlowSums::add(Index i, double leaving, SplitNumber own, double entering,
                   SplitNumber other) const {
  const double gain = entering * other.high;
  const double flow = (std::fma(leaving, own.high, -gain) - std::fma(entering, other.high, -gain)) +
                      (leaving * own.low - entering * other.low);
  links[i] += leaving;
  outflow[i] += flow;
  flows[i] += std::abs(flow) + std::numeric_limits<double>::epsilon() * std::abs(gain);
}

void add_face_flows(const BalanceRun& run, const StencilRun& columns, const FlowSums& sums) {
  const bool has_low = run.low.centre != nullptr;
  for_each_side([&](Side side) {
    const auto toward_side = [&](const StencilRun& rows) -> const double* {
      return (side.end == End::min ? rows.lower : rows.upper)[side.axis];
    };
    const double* const in_row = toward_side(run.rows);
    const double* const in_column = toward_side(columns);
    for (Index i = 0; in_row != nullptr && i < run.count; ++i) {
      sums.add(i, -in_column[i], {run.high.centre[i], has_low ? run.low.centre[i] : 0}, -in_row[i],
               {neighbour(run.high, side, i, run.count),
                has_low ? neighbour(run.low, side, i, run.count) : 0});
    }
  });
}

}  // namespace linewise::detail
