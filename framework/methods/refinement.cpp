#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/net_source.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/methods/direct_solve.hpp>
#include <linewise/framework/methods/refinement.hpp>
#include <linewise/framework/methods/stopwatch.hpp>

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <functional>
#include <random>
#include <utility>

namespace linewise::detail {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Beyond these reductions, one call of a method works on its own rounding errors.
constexpr double deepest_first_call = 1e-13;
constexpr double deepest_correction = 1e-10;

// Beyond this residual, over f, a start from zero takes no more iterations than a guess.
constexpr double largest_guess_residual = 100;

// Beyond this contrast, the rounding of the good conductors can hide the bad ones from any probe.
constexpr double resolved_contrast = 1e12;

Errors scaled(Errors errors, double factor) {
  errors.solution *= factor;
  for_each_side([&](Side side) { errors.flux[side] *= factor; });
  errors.held_flux *= factor;
  return errors;
}

// high + low += change(i) in a range of cells, exactly but for the rounding of `low`.
template <class Change>
void add_in_two_parts(double* high, double* low, Index count, Change change) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) add_to_two_parts(change(i), high[i], low[i]);
}

void append(const History& history, double start, Result& result) {
  result.iterations += history.iterations;
  for (const double residual : history.residuals)
    result.residual_history.push_back(start * residual);
  // The last entry is about to be recomputed.
  if (history.residuals.empty()) result.residual_history.push_back(start);
  result.harmonic_iterations.resize(history.harmonic_iterations.size());
  std::ranges::transform(result.harmonic_iterations, history.harmonic_iterations,
                         result.harmonic_iterations.begin(), std::plus());
}

// Counts the calls since any measure of the error fell to half of the least that it had been.
class ProgressWatch {
 public:
  void note(const Balance& balance, double correction) {
    const std::array<double, 4> now{balance.norm(Total::significant_squares),
                                    balance.norm(Total::imbalance_squares),
                                    balance.residual_norms().backward, correction};
    if (std::isfinite(least_.front())) ++idle_calls_;
    for (std::size_t n = 0; n < now.size(); ++n) {
      if (!(now[n] < least_[n] / 2)) continue;
      if (std::isfinite(least_[n])) idle_calls_ = 0;
      least_[n] = now[n];
    }
  }

  int idle_calls() const { return idle_calls_; }

  void start_from_zero(const Balance& balance) {
    least_ = {balance.norm(Total::f_squares), HUGE_VAL, 1, HUGE_VAL};
  }

 private:
  std::array<double, 4> least_{HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL};
  int idle_calls_ = 0;
};

}  // namespace

class Refinement::Solve {
 public:
  Solve(Refinement& owner, Method& method, bool direct, Load load, FieldView u, Result& result)
      : owner_(owner),
        matrix_(owner.matrix_),
        method_(method),
        direct_(direct),
        estimator_(matrix_, owner.bounds_, direct, owner.survey_.path_factor()),
        load_(load),
        u_(u),
        result_(result) {}

  Ending run(Start start, bool has_solution) {
    // A guess would only make more work for a direct method.
    const bool is_warm =
        start == Start::previous && !direct_ && !has_only_a_shift() && !lacks_equilibrium();
    if (is_warm) check();
    if (is_warm && is_worth_keeping()) {
      result_.residual_history.push_back(norms_.relative);
      watch_.note(balance_, HUGE_VAL);
      if (is_right()) return end(status_of(figures(), tolerance()));
      correct();
    } else {
      solve_from_zero(has_solution);
    }
    const Figures first = figures();
    for (; !is_right(); ++result_.refinements) {
      const bool has_overflowed = !std::isfinite(norms_.relative);
      if (has_overflowed && !(direct_ && result_.refinements > 0)) return end(Status::diverged);
      if (has_overflowed || !may_improve() || iterations_left() < 1) return give_up(first);
      keep_low_part();
      correct();
    }
    return end(status_of(figures(), tolerance()));
  }

 private:
  double tolerance() const { return owner_.goal_.tolerance; }
  int iterations_left() const { return owner_.goal_.max_iterations - result_.iterations; }
  MPI_Comm comm() const { return matrix_.distribution().comm(); }
  bool is_singular() const { return matrix_.properties().singular && !owner_.parted_; }
  TwoParts solution() const { return {u_, owner_.low_part()}; }
  Errors finished() const { return estimator_.finish(balance_, errors_); }
  Figures figures() const { return estimator_.figures(balance_, finished(), norms_); }

  double excess(const Errors& errors) const {
    return estimator_.excess(balance_, estimator_.finish(balance_, errors),
                             error_goal(tolerance()));
  }
  bool errors_meet_goal() const { return figures().worst_error() <= error_goal(tolerance()); }

  // With convection a guess would shift an f of 0, and the residual be measured against that alone.
  bool has_only_a_shift() const {
    return !matrix_.outline().symmetric && matrix_.properties().floating_parts > 0 &&
           norms_of(comm(), load_.f).max() == 0;
  }

  bool lacks_equilibrium() const {
    return owner_.conservation_ && matrix_.properties().floating_parts > 0 &&
           !owner_.conservation_->knows_equilibrium();
  }

  // Whether a source has a solution as soon as its sum over each floating part is 0.
  bool has_even_shift() const {
    return matrix_.outline().symmetric || has_dominant_columns(matrix_);
  }

  std::optional<FieldView> low_part() const {
    return owner_.has_low_ ? std::optional(owner_.low_.view()) : std::nullopt;
  }

  Balance measure(const TwoParts& u) const {
    Balance balance = owner_.survey_.measure(load_, u);
    if (owner_.conservation_) {
      balance.totals(Total::f_squares) += owner_.conservation_->squares_of_kept_source();
    }
    return balance;
  }

  // The tolerance is relative to f. Where a jump has moved, a good guess can leave a residual far
  // above f, whose digits cost more iterations than it saves.
  bool is_worth_keeping() const {
    return std::isfinite(norms_.relative) && balance_.totals(Total::f_squares) > 0 &&
           (norms_.relative < largest_guess_residual || norms_.backward < tolerance());
  }

  // With a low part, the residual can meet the tolerance where that of the rounded u cannot.
  bool residual_is_done() const {
    return norms_.relative <= tolerance() ||
           (has_small_residual(figures(), tolerance()) &&
            (balance_.residual_norms().relative <= tolerance() || norms_.backward < epsilon));
  }

  bool is_right() {
    if (!residual_is_done()) return false;
    if (!errors_meet_goal() && is_worth_probing()) probe();
    return errors_meet_goal();
  }

  // Once the residual is small, an error may rise for one call before it falls. A method that has
  // stalled on its own rounding may still do well on the residual.
  bool may_improve() const {
    const bool is_small = has_small_residual(figures(), tolerance());
    const bool has_residual =
        balance_.totals(Total::significant_squares) > 0 || balance_.unheeded_flow > 0;
    const bool is_blind = owner_.residence_ && owner_.residence_->is_endless();
    if (is_blind && is_small) return false;
    return has_residual && watch_.idle_calls() <= (is_small && !errors_meet_goal() ? 1 : 0) &&
           (reported_ == Status::converged || is_small);
  }

  // Not if it cannot succeed, or if a correction that costs no more would make the bound suffice.
  bool is_worth_probing() const {
    const double goal = error_goal(tolerance());
    if (estimator_.unseen_error(balance_) > goal) return false;
    const double rounding = estimator_.rounding_bound(balance_, result_.source_shift);
    const bool bound_may_suffice = rounding <= goal / 2 * balance_.spread.unit();
    return !bound_may_suffice || result_.refinements > 0 || (!direct_ && excess(errors_) > 10);
  }

  // What to ask of a call on the residual: enough for every goal, with a margin.
  double wanted_reduction() const {
    const double goal = error_goal(tolerance());
    const bool needs_probe = !probed_ && std::isinf(errors_.solution);
    const double of_errors =
        needs_probe ? estimator_.unseen_error(balance_) / goal : excess(errors_);
    // The residual of a poor guess says enough.
    const double of_residual = balance_.residual_norms().relative / tolerance();
    return std::clamp(0.3 / std::max(of_errors, of_residual), deepest_correction, 0.1);
  }

  void find_equilibrium(const Goal& goal) {
    const History& history =
        owner_.conservation_->find_equilibrium(method_, goal, owner_.defect_.lay_out(u_));
    owner_.defect_.put_away(u_);
    if (history.iterations > 0) append(history, 1, result_);
  }

  // Over the size of u, after the first call of the method.
  double known_error(const History& history) const {
    if (!owner_.conservation_ || matrix_.properties().floating_parts == 0) {
      return history.relative_error;
    }
    const bool has_source = norms_of(comm(), load_.f).max() > 0;
    return owner_.conservation_->equilibrium_error() + (has_source ? history.relative_error : 0);
  }

  void solve_from_zero(bool has_solution = false) {
    result_.residual_history.push_back(1);
    const History of_direct_method;
    const History* history = &of_direct_method;
    if (!has_solution) {
      const Stopwatch watch(result_.seconds.solve);
      const Goal goal{std::max(tolerance(), deepest_first_call), owner_.goal_.max_iterations};
      if (lacks_equilibrium()) find_equilibrium(goal);
      history = &method_.solve(load_.f, u_, goal);
    }
    append(*history, 1, result_);
    reported_ = history->status;
    check();
    // The method knows nothing of what a shift has done to the source.
    const double shift = result_.source_shift;
    const double rounding = shift == 0 ? 0 : estimator_.rounding_bound(balance_, shift);
    errors_.solution =
        std::fmin(errors_.solution, known_error(*history) * balance_.spread.size + rounding);
    watch_.start_from_zero(balance_);
    watch_.note(balance_, HUGE_VAL);
    result_.residual_history.back() = norms_.relative;
  }

  // Solves for the defect, which is scaled to suit any method. `use(solution, history)` must
  // not read u.
  template <class Use>
  void solve_for_defect(const Goal& goal, Use use) {
    const FieldView defect = owner_.defect_.lay_out(u_);
    project_onto_range(matrix_, defect);
    use(defect, method_.solve(defect, defect, goal));
    owner_.defect_.put_away(u_);
  }

  // A power of two that brings the residual to the size of the right-hand side, or to 1 if that is
  // near the ends of the range of doubles.
  double defect_scale() const {
    const double residual = balance_.peaks(Peak::residual) + epsilon * balance_.peaks(Peak::terms);
    if (!(residual > 0 && std::isfinite(residual)) || std::abs(std::ilogb(residual)) < 200)
      return 1;
    const int middle = (std::ilogb(residual) + std::ilogb(balance_.spread.size + residual)) / 2;
    return std::ldexp(1.0, std::clamp(-middle, -1000, 1000));
  }

  // Each entry of the defect is `entry(its place, its row)`.
  template <class Entry>
  void fill_defect(Entry entry) {
    const double scale = defect_scale();
    const auto fill_run = [&](Index j, Index k, std::span<const RowBalance> rows) {
      owner_.defect_.set_run(j, k, [&](Index i) { return scale * entry({i, j, k}, rows[i]); });
    };
    owner_.survey_.visit_residuals(load_, solution(), std::cref(fill_run));
  }

  // What rounding adds to the sum of a singular problem is taken from where it arose: each row
  // gives up this multiple of its own.
  double rounded_share(Total net) const {
    const bool is_due = is_singular() && matrix_.outline().symmetric && balance_.totals(net) != 0;
    return is_due ? static_cast<double>(balance_.totals(net) / balance_.totals(Total::rounding))
                  : 0;
  }

  void keep_low_part() {
    const FieldView low = owner_.low_.view();
    if (!std::exchange(owner_.has_low_, true)) std::fill_n(low.data, product(low.count), 0.0);
  }

  void correct() {
    assert(!result_.residual_history.empty());
    const double before = balance_.residual_norms().relative;
    const double known_error = errors_.solution;
    double size = 0;
    {
      const Stopwatch watch(result_.seconds.solve);
      // Without the rounding of the good conductors, a method can attend to the bad ones.
      const double share = rounded_share(Total::net_significant);
      fill_defect([share](const Indices&, const RowBalance& row) {
        return row.significant() - share * row.rounding;
      });
      solve_for_defect({wanted_reduction(), iterations_left()},
                       [&](ConstFieldView change, const History& history) {
                         append(history, before, result_);
                         reported_ = history.status;
                         size = norms_of(comm(), change).max() / defect_scale();
                       });
      add_to_solution(1 / defect_scale());
    }
    check();
    errors_.solution = std::fmin(errors_.solution, known_error + 2 * size);
    watch_.note(balance_, size == 0 ? HUGE_VAL : size);
    result_.residual_history.back() = norms_.relative;
  }

  void add_to_solution(double factor) {
    owner_.defect_.for_each_range([&](Index cell, std::span<const double> change) {
      double* const u = u_.data + cell;
      if (owner_.has_low_) {
        return add_in_two_parts(u, owner_.low_.view().data + cell, std::ssize(change),
                                [=](Index i) { return factor * change[i]; });
      }
      for (Index i = 0; i < std::ssize(change); ++i) u[i] += factor * change[i];
    });
  }

  void normalise_singular() {
    if (owner_.conservation_) {
      owner_.conservation_->restore_integrals(u_, low_part());
    } else if (owner_.has_low_) {
      const double mean = matrix_.mean_of(u_);
      add_in_two_parts(u_.data, owner_.low_.view().data, product(u_.count),
                       [mean](Index) { return -mean; });
    } else {
      matrix_.remove_mean(u_);
    }
    if (has_even_shift()) return;
    // With convection, the compatible shift is known only once u is.
    const Balance before = owner_.survey_.measure(load_, solution());
    const double rest = before.sum(Total::net_significant) / matrix_.total_volume();
    if (!std::isfinite(rest)) return;
    matrix_.subtract_source(owner_.compatible_.view(), rest);
    result_.source_shift += rest;
  }

  void normalise_parts() {
    if (owner_.conservation_) {
      owner_.conservation_->restore_integrals(u_, low_part());
    } else {
      remove_part_means(matrix_, u_, low_part());
    }
    hide_inactive(matrix_, u_);
    if (has_even_shift() || matrix_.properties().floating_parts == 0) return;
    fill_defect([](const Indices&, const RowBalance& row) { return row.significant(); });
    owner_.parted_->shift_further(owner_.defect_.lay_out(u_), 1 / defect_scale());
    owner_.defect_.put_away(u_);
    result_.source_shift = owner_.parted_->largest_shift();
  }

  void check() {
    const Stopwatch watch(result_.seconds.verify);
    if (matrix_.transpose() != nullptr) {
      owner_.conservation_->balance_flows(method_, owner_.goal_.max_iterations,
                                          owner_.defect_.lay_out(u_), load_.f, u_, low_part());
    }
    if (is_singular()) normalise_singular();
    if (owner_.parted_) normalise_parts();
    balance_ = measure(solution());
    norms_ = (owner_.has_low_ ? measure({u_}) : balance_).residual_norms();
    errors_ = estimator_.bound(balance_, result_.source_shift);
    probed_ = false;
    // The residual of a direct method is rounding, which has much the same effect each time.
    if (owner_.probed_response_ && !owner_.has_low_) {
      errors_ = least_of(errors_, scaled(*owner_.probed_response_, 100 * uncertainty()));
    }
  }

  double uncertainty() const {
    return balance_.sum(Total::residuals) + balance_.sum(Total::rounding);
  }

  // The residual, and what rounding may have done to each row. The errors of the flows have any
  // sign. Those of equal sources are equal, and so add up. Near a resonance, the signs of u do most
  // harm.
  void fill_probe() {
    std::minstd_rand generator(matrix_.distribution().process_grid().communicator().rank() + 1);
    const auto random = [&] { return static_cast<double>(generator()) * 0x1p-30 - 1; };
    const double shift = result_.source_shift;
    const bool is_shifted = shift != 0 || !matrix_.outline().symmetric;
    const double bias = is_singular() && !is_shifted ? 0 : epsilon / 2;
    const double mean_source = balance_.sum(Total::sources) / matrix_.total_volume();
    const double share = rounded_share(Total::net_residual);
    fill_defect([&](const Indices& at, const RowBalance& row) -> double {
      const double entry = row.residual + (random() - share) * row.rounding;
      if (!owner_.bounds_.is_m_matrix) return entry + std::copysign(row.rounding, u_[at]);
      if (owner_.parted_) {
        return entry + bias * (std::abs(row.source) + random() * owner_.parted_->taken_from(at));
      }
      const double of_shift = is_singular() ? (random() * shift - mean_source) * volume_at(at) : 0;
      return entry + bias * (std::abs(row.source) + of_shift);
    });
  }

  double volume_at(const Indices& local) const {
    const Indices& begin = matrix_.distribution().block().begin;
    double volume = 1;
    for (const Axis axis : all_axes)
      volume *= matrix_.outline().volume[axis][begin[axis] + local[axis]];
    return volume;
  }

  void probe() {
    if (std::exchange(probed_, true)) return;
    const Stopwatch watch(result_.seconds.verify);
    double of_traps = 0;
    if (std::optional<Residence>& residence = owner_.residence_) {
      const bool floats = matrix_.properties().floating_parts > 0;
      const bool has_wells = floats && has_dominant_columns(matrix_);
      residence->measure(method_, owner_.goal_.max_iterations, owner_.defect_.lay_out(u_),
                         has_wells ? &*owner_.conservation_ : nullptr);
      const double bound = residence->bound(load_, solution());
      if (!floats || has_wells) {
        errors_.solution = std::fmin(errors_.solution, bound);
        if (residence->is_long() || errors_meet_goal()) return;
      }
      if (residence->is_long()) of_traps = bound;
    }
    fill_probe();
    solve_for_defect(
        {estimator_.probe_tolerance(), owner_.goal_.max_iterations},
        [&](FieldView change, const History& history) { heed_probe(change, history); });
    errors_.solution = std::max(errors_.solution, of_traps);
  }

  void heed_probe(FieldView change, const History& history) {
    const double factor = 1 / defect_scale();
    if (owner_.conservation_) {
      owner_.conservation_->remove_integrals(change);
    } else if (owner_.parted_) {
      remove_part_means(matrix_, change);
    } else if (is_singular()) {
      matrix_.remove_mean(change);
    }
    const Norms norms = norms_of(comm(), change);
    if (history.status != Status::converged || !std::isfinite(norms.two())) return;
    const double doubt = owner_.bounds_.is_resolved ? uncancelled_share : 1;
    const Errors found = estimator_.after_probe(
        balance_, scaled({norms.max(), owner_.survey_.flux_response(load_, change, doubt),
                          owner_.survey_.held_response(load_.holds, change, doubt)},
                         factor));
    errors_ = least_of(errors_, found);
    if (direct_ && estimator_.has_mild_contrast() && !owner_.has_low_ && uncertainty() > 0) {
      owner_.probed_response_ = scaled(found, 1 / uncertainty());
    }
  }

  Ending give_up(const Figures& first) {
    const bool was_improving = watch_.idle_calls() == 0;
    const bool has_answer = has_small_residual(figures(), tolerance());
    if (has_answer && !errors_meet_goal()) probe();
    // At the highest contrasts, the rounding of a correction can outweigh what it corrects.
    const Figures last = figures();
    const bool got_worse = first.worst_error() < last.worst_error() ||
                           (first.error_estimate < 1 && last.error_estimate >= 1);
    if (direct_ && got_worse) {
      owner_.has_low_ = false;
      result_.residual_history.clear();
      solve_from_zero();
      return end(status_of(figures(), tolerance()));
    }
    if (iterations_left() < 1 && (was_improving || !has_answer)) {
      return end(status_when_cut_short(figures(), tolerance()));
    }
    return end(reported_ == Status::diverged && !has_answer ? Status::diverged
                                                            : status_of(figures(), tolerance()));
  }

  Ending end(Status status) {
    const Figures found = figures();
    result_.status = status;
    result_.relative_residual = found.relative_residual;
    result_.backward_error = found.backward_error;
    result_.error_estimate = found.error_estimate;
    result_.flux_error_estimate = finished().flux;
    result_.region_flux_error_estimate.assign(load_.holds.bodies(), finished().held_flux);
    result_.warning = warning_for(status, found, tolerance());
    const bool is_trapped = owner_.residence_ && owner_.residence_->is_long();
    return {found, estimator_.is_balanced(balance_) && !is_trapped};
  }

  Refinement& owner_;
  const DiscreteOperator& matrix_;
  Method& method_;
  bool direct_;
  ErrorEstimator estimator_;
  Load load_;
  FieldView u_;
  Result& result_;

  Balance balance_;                      // of the solution in two parts
  ResidualNorms norms_;                  // of its high part, which the caller gets
  Errors errors_;                        // of the solution in two parts
  bool probed_ = false;                  // since it last changed
  Status reported_ = Status::converged;  // by the last call of the method
  ProgressWatch watch_;
};

Refinement::Refinement(const DiscreteOperator& matrix, const OperatorBounds& bounds,
                       const Goal& goal)
    : matrix_(matrix), goal_(goal), survey_(matrix) {
  collectively(matrix.distribution().comm(), [&] { update(bounds); });
}

void Refinement::update(const OperatorBounds& bounds) {
  const auto provide = [&](Field& field) {
    if (field.view().data == nullptr) field = Field(matrix_.distribution().block().count);
  };
  bounds_ = bounds;
  survey_.follow(bounds.gain);
  has_low_ = false;
  defect_.follow(matrix_);
  provide(low_);
  if (matrix_.parts() == nullptr) {
    parted_.reset();
    if (matrix_.properties().singular) provide(compatible_);
  } else if (!parted_) {
    parted_.emplace(matrix_);
  }
  if (matrix_.outline().conservative) conservation_.emplace(matrix_);
  if (!has_flow(matrix_) || !bounds_.is_m_matrix) return residence_.reset();
  residence_ ? residence_->forget() : void(residence_.emplace(matrix_, survey_));
}

void Refinement::forget_method(bool follows_connections) {
  bounds_.is_resolved = follows_connections && bounds_.conducting_contrast <= resolved_contrast;
  probed_response_.reset();
  if (residence_) residence_->forget();
  if (conservation_) conservation_->forget();
}

void Refinement::keep_integrals_of(std::optional<ConstFieldView> guess) {
  if (conservation_) conservation_->keep_integrals_of(guess);
}

std::optional<ConstFieldView> Refinement::low_part() const {
  return has_low_ ? std::optional(low_.view()) : std::nullopt;
}

Ending Refinement::solve(Method& method, const Task& task, Load load, FieldView u, Result& result) {
  assert(result.iterations == 0 && result.residual_history.empty());
  has_low_ = false;
  const ConstFieldView given = load.f;
  if (parted_) {
    const Stopwatch watch(result.seconds.solve);
    load = parted_->balance(load);
    result.source_shift = parted_->largest_shift();
  } else if (matrix_.properties().singular) {
    const Stopwatch watch(result.seconds.solve);
    result.source_shift = balance_source(matrix_, given, compatible_.view());
    load = {compatible_.view(), nullptr, load.given_flow, load.fixed_flow};
  }
  Ending ending{.figures = {}, .is_best_possible = true};
  if (task.verify) {
    ending = Solve(*this, method, task.direct, load, u, result).run(task.start, task.has_solution);
  } else {
    const Stopwatch watch(result.seconds.solve);
    method.solve(load.f, u, goal_);
    if (conservation_) {
      conservation_->find_equilibrium(method, goal_, {});
      conservation_->restore_integrals(u, {});
    } else if (matrix_.properties().singular) {
      matrix_.remove_mean(u);
    }
    mark_unverified(result);
  }
  if (parted_) matrix_.parts()->fill_inactive(u, std::numeric_limits<double>::quiet_NaN());
  result.relative_source_shift =
      parted_ ? parted_->relative_shift() : relative_size(result.source_shift, matrix_, given);
  return ending;
}

}  // namespace linewise::detail
