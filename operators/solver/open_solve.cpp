#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/framework/methods/verdict.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/scheme/open_sides.hpp>
#include <linewise/operators/solver/open_solve.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace linewise::detail {
namespace {

// Enough for a direct solve and its refinements. A longer history may allocate.
constexpr int reserved_history = 256;

constexpr double least_tolerance = 1e-16;

enum class Pass { first, second };

// The first solve reads the caller's source, and the second writes the solution.
class HalfOfArrays final : public CallerArrays {
 public:
  HalfOfArrays(CallerArrays* arrays, Pass pass) : arrays_(arrays), pass_(pass) {}

  Load applied_to(Load load) {
    load.arrays = arrays_ != nullptr ? this : nullptr;
    return load;
  }

  void load(const Box& part) override {
    if (pass_ == Pass::first) arrays_->load(part);
  }
  void require_finite() const override {
    if (pass_ == Pass::first) arrays_->require_finite();
  }
  void store(const Box& part) override {
    if (pass_ == Pass::second) arrays_->store(part);
  }

 private:
  CallerArrays* arrays_;
  Pass pass_;
};

}  // namespace

OpenSolve::OpenSolve(const Scheme& scheme, const LocalDomain& domain, SolverOptions options,
                     SolverTables tables)
    : scheme_(scheme),
      domain_(domain),
      options_(std::move(options)),
      tables_(std::move(tables)),
      lattice_(open_lattice_of(scheme)) {
  const Stopwatch watch(setup_seconds_);
  convolution_ = std::make_unique<SideConvolution>(domain.distribution, lattice_);
  convolution_->set_up(lattice_);
  for_each_side([&](Side side) {
    if (!scheme.sides[side].is_open) return;
    const Box points = layer_of(scheme.mesh.points(), side.axis, scheme.outermost(side));
    values_[side] = Patch(intersection(points, domain.points));
    charges_[side] = Patch(intersection(points, domain.unknowns));
  });
  for (Result* const result : {&first_, &result_}) {
    result->residual_history.reserve(reserved_history);
  }
}

void OpenSolve::update() {
  precise_.reset();
  setup_seconds_ = 0;
  const Stopwatch watch(setup_seconds_);
  lattice_ = open_lattice_of(scheme_);
  convolution_->set_up(lattice_);
}

Result& OpenSolve::solve(LinearSolver& solver, RightHandSide& right_hand_side, CallerArrays* arrays,
                         FieldView u) {
  result_.seconds = {};
  double side_error = solve_twice(solver, right_hand_side, arrays, u);
  // Where the answer is nearly a constant, the first solve must be refined as far as it can be.
  if (!precise_ && first_.converged() && side_error > error_goal(options_.tolerance) / 2) {
    in_step(domain_.distribution.process_grid().communicator(), [&] {
      const Stopwatch watch(setup_seconds_);
      SolverOptions options = options_;
      options.method = solver.choice().method;
      options.tolerance = least_tolerance;
      precise_ = std::make_unique<LinearSolver>(solver.matrix(), options, tables_);
    });
    side_error = solve_twice(solver, right_hand_side, nullptr, u);
    if (arrays != nullptr) arrays->store({.count = u.count});
  }
  result_.seconds.setup += setup_seconds_;
  judge(first_, side_error);
  return result_;
}

// The values of the sides are exact for a source that is off by the first solve's residual, which
// moves them by more than it moves the first solution. Returns that error, over the range of u.
double OpenSolve::solve_twice(LinearSolver& solver, RightHandSide& right_hand_side,
                              CallerArrays* arrays, FieldView u) {
  const auto solve_box = [&](LinearSolver& box, Pass pass) -> const Result& {
    HalfOfArrays half(arrays, pass);
    return box.solve_load(half.applied_to(right_hand_side.rhs()), u, Start::zero);
  };
  SolveSeconds seconds = result_.seconds;
  {
    const Stopwatch watch(seconds.solve);
    right_hand_side.set_open_values(nullptr);
  }
  first_ = solve_box(precise_ ? *precise_ : solver, Pass::first);
  const double first_range = range_of(u, first_);
  if (first_.converged()) {
    const Stopwatch watch(seconds.solve);
    find_side_values(right_hand_side, u);
    right_hand_side.set_open_values(&values_);
  }
  result_ = solve_box(solver, Pass::second);
  const double range = range_of(u, result_);

  result_.seconds.solve += seconds.solve + first_.seconds.solve;
  result_.seconds.verify += seconds.verify + first_.seconds.verify;
  if (first_.status == Status::unverified) return 0;
  return convolution_->amplification() * first_.error_estimate * ratio(first_range, range);
}

// A value that lies midway to the next point also has half of the first solution's last value.
void OpenSolve::find_side_values(const RightHandSide& right_hand_side, ConstFieldView u) {
  const Load load = right_hand_side.rhs();
  PerSide<FieldView> sides;
  for_each_side([&](Side side) {
    const PlacedView values = values_[side].view();
    const PlacedView charges = charges_[side].view();
    const ConstPlacedView links{charges.box, (*load.sides)[side].weight};
    right_hand_side.copy_points(u, values);
    for_each_index(charges.box, [&](const Indices& at) { charges[at] = links[at] * values[at]; });
    sides[side] = charges.values;
  });
  convolution_->apply(sides);
  for_each_side([&](Side side) {
    const PlacedView values = values_[side].view();
    const double share = lattice_.axes[side.axis].inner_share();
    for_each_index(values.box, [&](const Indices& at) { values[at] *= share; });
    add_multiple(1, sides[side], values.part(charges_[side].box()));
  });
}

// What the error estimate of `result` is relative to; 1 if it has none. It adds to its seconds.
double OpenSolve::range_of(ConstFieldView u, Result& result) const {
  if (!result.converged() || result.status == Status::unverified) return 1;
  const Stopwatch watch(result.seconds.verify);
  std::array<double, 2> most{-HUGE_VAL, -HUGE_VAL};  // of -u, and of u
  if (const std::size_t size = product(u.count); size > 0) {
    most = extremes_of({u.data, size});
    most[0] = -most[0];
  }
  MPI_Allreduce(MPI_IN_PLACE, most.data(), 2, MPI_DOUBLE, MPI_MAX, domain_.distribution.comm());
  return Spread{.size = std::max(most[0], most[1]), .range = most[0] + most[1]}.unit();
}

// The residual of the first solve moves a flux by as much as it does there.
void OpenSolve::judge(const Result& first, double side_error) {
  Result& result = result_;
  result.refinements += first.refinements;
  if (!first.converged()) {
    result.status = first.status;
    result.advice = first.advice;
    result.error_estimate = std::max(first.error_estimate, 1.0);
    return;
  }
  if (!result.converged() || result.status == Status::unverified) return;

  result.relative_residual = std::max(result.relative_residual, first.relative_residual);
  if (!result.residual_history.empty()) result.residual_history.back() = result.relative_residual;
  result.backward_error = std::max(result.backward_error, first.backward_error);
  result.error_estimate += side_error;
  double flux = 0;
  for_each_side([&](Side side) { flux = std::max(flux, first.flux_error_estimate[side]); });
  for_each_side([&](Side side) {
    if (scheme_.sides[side].kind != SideKind::none) result.flux_error_estimate[side] += flux;
  });

  const Figures figures{result.relative_residual, result.backward_error, result.error_estimate};
  const Status status = status_of(figures, options_.tolerance);
  if (status != Status::converged) result.status = status;
  if (result.warning.empty())
    result.warning = warning_for(result.status, figures, options_.tolerance);
  if (result.advice.empty() && !(result.converged() && result.warning.empty())) {
    result.advice = "rounding blurs the values on the open sides; use fewer cells";
  }
}

}  // namespace linewise::detail
