#include <linewise/framework/discrete/balance.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/operator_bounds.hpp>
#include <linewise/framework/discrete/parts.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace linewise::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Terms within this many binary orders of 1 are squared as they are.
constexpr int safe_exponent = 200;

std::size_t number_of(Side side) {
  return 2 * static_cast<std::size_t>(side.axis) + static_cast<std::size_t>(side.end);
}

// Where links are 0, the only path may wind through every point.
double path_factor_of(const DiscreteOperator& matrix) {
  const double root_of_points = std::sqrt(product(matrix.outline().lattice.count));
  if (matrix.parts() != nullptr) return root_of_points;
  return std::max(1.0, longest_axis(matrix.outline().lattice) / root_of_points);
}

}  // namespace

void Balance::add(BalanceRun run) {
  RunBalance found = balance_of(run);
  const double terms = found.peaks(Peak::terms);
  if (terms > 0 && std::isfinite(terms) && std::abs(std::ilogb(terms)) > safe_exponent) {
    run.scale = std::ldexp(1.0, -std::max(std::ilogb(terms), -900));
    found = balance_of(run);
  }
  const long double unscaled = 1 / (static_cast<long double>(run.scale) * run.scale);
  for (std::size_t n = 0; n < found.totals.size(); ++n) {
    const bool is_scaled = n < static_cast<std::size_t>(Total::imbalance_squares);
    totals[n] += is_scaled ? unscaled * found.totals[n] : found.totals[n];
  }
  std::ranges::transform(peaks, found.peaks, peaks.begin(),
                         [](double a, double b) { return std::max(a, b); });
}

void Balance::combine(MPI_Comm comm) {
  constexpr std::size_t count = static_cast<std::size_t>(Total::count);
  std::array<long double, count + 21> sums{};
  sums[count + 18] = held_flow;
  sums[count + 19] = held_weight;
  sums.back() = unheeded_flow;
  std::ranges::copy(totals, sums.begin());
  for_each_side([&](Side side) {
    sums[count + number_of(side)] = side_flow[side];
    sums[count + 6 + number_of(side)] = side_weight[side];
    sums[count + 12 + number_of(side)] = given_flow[side];
  });
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_LONG_DOUBLE, MPI_SUM, comm);
  MPI_Allreduce(MPI_IN_PLACE, peaks.data(), static_cast<int>(Peak::count), MPI_DOUBLE, MPI_MAX,
                comm);
  std::copy_n(sums.begin(), count, totals.begin());
  held_flow = static_cast<double>(sums[count + 18]);
  held_weight = static_cast<double>(sums[count + 19]);
  unheeded_flow = static_cast<double>(sums.back());
  for_each_side([&](Side side) {
    side_flow[side] = static_cast<double>(sums[count + number_of(side)]);
    side_weight[side] = static_cast<double>(sums[count + 6 + number_of(side)]);
    given_flow[side] = static_cast<double>(sums[count + 12 + number_of(side)]);
  });
}

ResidualNorms Balance::residual_norms() const {
  const long double squares = totals(Total::residual_squares);
  if (!std::isfinite(squares)) return {std::nan(""), std::nan("")};
  return {squares == 0 ? 0 : static_cast<double>(std::sqrt(squares / totals(Total::f_squares))),
          ratio(peaks(Peak::residual), peaks(Peak::magnitude))};
}

BalanceSurvey::BalanceSurvey(const DiscreteOperator& matrix)
    : matrix_(matrix), high_(matrix.distribution()), low_(matrix.distribution()) {
  const Box& block = matrix.distribution().block();
  collectively(matrix.distribution().comm(), [&] {
    for (const Axis axis : all_axes) {
      const std::vector<double>& volumes = matrix.outline().volume[axis];
      const double total = std::reduce(volumes.begin(), volumes.end());
      for (Index i = block.begin[axis]; i < block.end(axis); ++i) {
        root_volume_[axis].push_back(std::sqrt(volumes[i] / total));
      }
    }
    for (const double root : root_volume_.first) inverse_root_.push_back(1 / root);
    rows_.resize(block.count.first);
    held_runs_ = Field({block.count.first, 6});
  });
}

void BalanceSurvey::follow(double gain) {
  gain_ = gain;
  path_factor_ = path_factor_of(matrix_);
}

// Calls `visit(side, its values, the place in them, the place in the block)`.
template <class Visit>
void BalanceSurvey::for_each_side_face(const Load& load, Visit visit) const {
  if (load.sides == nullptr) return;
  for_each_side([&](Side side) {
    const SideValues& values = (*load.sides)[side];
    for_each_index({.count = values.value.count}, [&](const Indices& on_side) {
      Indices inside = on_side;
      if (side.end == End::max) inside[side.axis] = load.f.count[side.axis] - 1;
      visit(side, values, on_side, inside);
    });
  });
}

Spread BalanceSurvey::spread_of(const Load& load, const TwoParts& u) const {
  // The largest value and minus the least, of the solution and then of the sides; the low part.
  std::array<double, 5> most{-infinity, -infinity, -infinity, -infinity, 0};
  const auto include = [&most](std::size_t pair, double least, double largest) {
    most[pair] = std::max(most[pair], largest);
    most[pair + 1] = std::max(most[pair + 1], -least);
  };
  for_each_run(u.high.count, [&](Index j, Index k) {
    const auto [least, largest] = extremes_of(run_of(u.high, j, k));
    include(0, least, largest);
    if (u.low) most[4] = std::max(most[4], max_norm(run_of(*u.low, j, k)));
  });
  for_each_side_face(load, [&](Side, const SideValues& side, const Indices& at, const Indices&) {
    if (side.weight[at] != 0) include(2, side.value[at], side.value[at]);
    if (side.has_points) include(0, side.value[at], side.value[at]);
  });
  for (const Hold& hold : load.holds.links) {
    if (hold.weight == 0) continue;
    include(0, hold.value, hold.value);
    include(2, hold.value, hold.value);
  }
  if (load.sides == nullptr && !matrix_.properties().singular) include(2, 0, 0);
  MPI_Allreduce(MPI_IN_PLACE, most.data(), 5, MPI_DOUBLE, MPI_MAX, matrix_.distribution().comm());
  return {.size = std::max({most[0], most[1], 0.0}),
          .range = std::max(most[0] + most[1], 0.0),
          .full_range = std::max(std::max(most[0], most[2]) + std::max(most[1], most[3]), 0.0),
          .side_range = load.side_range.value_or(std::max(most[2] + most[3], 0.0)),
          .low = most[4],
          .has_parts = matrix_.parts() != nullptr};
}

void BalanceSurvey::load_fields(const TwoParts& u) {
  high_.load(u.high);
  if (u.low) low_.load(*u.low);
}

BalanceRun BalanceSurvey::run_at(const Load& load, const TwoParts& u, Index j, Index k) {
  const Indices& count = u.high.count;
  BalanceRun run{.count = count.first,
                 .rows = matrix_.run(j, k),
                 .high = high_.surroundings(j, k),
                 .low = u.low ? low_.surroundings(j, k) : RunSurroundings{},
                 .f = &load.f(0, j, k),
                 .source = &load.f(0, j, k),
                 .root_volume = root_volume_.first.data(),
                 .inverse_root = inverse_root_.data(),
                 .root_across = root_volume_.second[j] * root_volume_.third[k]};
  std::array<const double*, 2> end_sources{};
  for_each_side([&](Side side) {
    if (load.sides == nullptr || !(*load.sides)[side]) return;
    Indices at{0, j, k};
    const bool at_run_end = side.axis == Axis::first;
    if (!at_run_end && at[side.axis] != (side.end == End::min ? 0 : count[side.axis] - 1)) return;
    at[side.axis] = 0;
    run.high.beside[side] = &(*load.sides)[side].value[at];
    run.low.beside[side] = &(*load.sides)[side].low[at];
    (at_run_end ? end_sources[static_cast<std::size_t>(side.end)] : run.source) =
        &(*load.sides)[side].source[at];
  });
  if (count.first == 1 && end_sources[1] == nullptr) end_sources[1] = end_sources[0];
  run.end_sources = {end_sources[0] != nullptr ? *end_sources[0] : run.source[0],
                     end_sources[1] != nullptr ? *end_sources[1] : run.source[count.first - 1]};
  if (const DiscreteOperator* const transpose = matrix_.transpose()) {
    const StencilRun columns = transpose->run(j, k);
    add_face_flows(run, columns, start_sums(run, columns.row_sum));
    const double* const zeros = &held_runs_.view()(0, 5);
    for (const Axis axis : axes_of(matrix_.outline().lattice.dimensions)) {
      run.rows.lower[axis] = run.rows.upper[axis] = zeros;
    }
  }
  add_holds(load.holds.links, u, cell_at(count, {0, j, k}), run);
  return run;
}

// Gives the run a HeldRun of zeros, and copies of its row sums and its source; unless it has them.
FlowSums BalanceSurvey::start_sums(BalanceRun& run, const double* row_sum) {
  const FieldView room = held_runs_.view();
  const FlowSums sums{&room(0, 2), &room(0, 3), &room(0, 4)};
  if (run.held.links != nullptr) return sums;
  fill(room, 0);
  std::copy_n(row_sum, run.count, &room(0, 0));
  std::copy_n(run.source, run.count, &room(0, 1));
  run.rows.row_sum = &room(0, 0);
  run.source = &room(0, 1);
  run.held = {sums.links, sums.outflow, sums.flows};
  return sums;
}

// Takes the holds of the run that begins at the cell `first` out of its row sums and its source, so
// that their differences too come before their products.
void BalanceSurvey::add_holds(std::span<const Hold> holds, const TwoParts& u, Index first,
                              BalanceRun& run) {
  const std::span<const Hold> own(
      std::ranges::lower_bound(holds, first, {}, &Hold::cell),
      std::ranges::lower_bound(holds, first + run.count, {}, &Hold::cell));
  if (own.empty()) return;
  const FlowSums sums = start_sums(run, run.rows.row_sum);
  const FieldView room = held_runs_.view();
  const bool is_conservative = matrix_.transpose() != nullptr;
  for (const Hold& hold : own) {
    // Its row may be inactive or floating, and then has another source.
    if (hold.link == 0 && (hold.weight == 0 || !is_conservative)) continue;
    const Index i = hold.cell - first;
    room(i, 0) = hold.row_sum;
    room(i, 1) = hold.source;
    if (i == 0) run.end_sources[0] = hold.source;
    if (i == run.count - 1) run.end_sources[1] = hold.source;
    if (is_conservative) {
      sums.add(i, hold.weight, {u.high.data[hold.cell], u.low ? u.low->data[hold.cell] : 0},
               hold.link, {hold.value});
      continue;
    }
    const double flow = -hold.link * drop_to(hold, u);
    sums.links[i] += hold.link;
    sums.outflow[i] += flow;
    sums.flows[i] += std::abs(flow);
  }
}

Balance BalanceSurvey::measure(const Load& load, const TwoParts& u) {
  Balance balance{.spread = spread_of(load, u), .given_flow = load.given_flow};
  // It counts once in those volumes, and once more on its way through the side.
  balance.totals(Total::sinks) = 2 * load.fixed_flow;
  // A residual that would do no harm in the weakest medium needs no flow to be measured against.
  const double harmless = path_factor_ * balance.spread.unit();
  const double least_flow = gain_ > 0 ? harmless * (matrix_.total_volume() / gain_) : 0;
  load_fields(u);
  for_each_run(u.high.count, [&](Index j, Index k) {
    BalanceRun run = run_at(load, u, j, k);
    run.least_flow = least_flow;
    run.reaction_flow = harmless;
    balance.add(run);
  });
  for_each_side_face(
      load, [&](Side side, const SideValues& values, const Indices& at, const Indices& inside) {
        const double low = u.low ? values.low[at] - (*u.low)[inside] : 0;
        const double drop = (values.value[at] - u.high[inside]) + low;
        if (!u.low) balance.unheeded_flow += std::abs(values.weight[at] * values.low[at]);
        balance.side_flow[side] += std::abs(values.weight[at] * drop);
        balance.side_weight[side] += std::abs(values.weight[at]);
      });
  for (const Hold& hold : load.holds.links) {
    balance.held_flow += std::abs(hold.weight * drop_to(hold, u));
    balance.held_weight += hold.weight;
  }
  balance.combine(matrix_.distribution().comm());
  return balance;
}

void BalanceSurvey::visit_residuals(const Load& load, const TwoParts& u, const RunVisitor& visit) {
  load_fields(u);
  for_each_run(u.high.count, [&](Index j, Index k) {
    BalanceRun run = run_at(load, u, j, k);
    run.residual = high_.scratch().data();
    run.rounding = low_.scratch().data();
    balance_of(run);
    for (Index i = 0; i < run.count; ++i)
      rows_[i] = {run.residual[i], run.rounding[i], run.source[i]};
    rows_.front().source = run.end_sources[0];
    rows_.back().source = run.end_sources[1];
    visit(j, k, rows_);
  });
}

PerSide<double> BalanceSurvey::flux_response(const Load& load, ConstFieldView change,
                                             double doubt) const {
  std::array<double, 12> sums{};
  for_each_side_face(
      load, [&](Side side, const SideValues& values, const Indices& at, const Indices& inside) {
        sums[number_of(side)] += std::abs(values.weight[at] * change[inside]);
        sums[6 + number_of(side)] += values.weight[at] * change[inside];
      });
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 12, MPI_DOUBLE, MPI_SUM, matrix_.distribution().comm());
  PerSide<double> response;
  for_each_side([&](Side side) {
    response[side] = std::lerp(std::abs(sums[6 + number_of(side)]), sums[number_of(side)], doubt);
  });
  return response;
}

double BalanceSurvey::held_response(const Holds& holds, ConstFieldView change, double doubt) const {
  if (holds.bodies() == 0) return 0;
  const std::span<double> sums = holds.tallies;
  std::ranges::fill(sums, 0);
  for (const Hold& hold : holds.links) {
    sums[2 * hold.body] += hold.weight * change.data[hold.cell];
    sums[2 * hold.body + 1] += std::abs(hold.weight * change.data[hold.cell]);
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                matrix_.distribution().comm());
  double response = 0;
  for (std::size_t n = 0; n < sums.size(); n += 2) {
    response = std::max(response, std::lerp(std::abs(sums[n]), sums[n + 1], doubt));
  }
  return response;
}

}  // namespace linewise::detail
