#include <linewise/framework/discrete/net_source.hpp>
#include <linewise/framework/methods/direct_solve.hpp>
#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/linesolvers/error.hpp>

#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

class LoadStream final : public Stream {
 public:
  LoadStream(const DiscreteOperator& matrix, double volume, const Load& load)
      : matrix_(matrix), volume_(volume), load_(load) {}

  ConstFieldView source(const Box& part) override {
    if (load_.arrays != nullptr) load_.arrays->load(part);
    if (needs_sums()) sums_.add(load_.f.part(part));
    return load_.f.part(part);
  }

  std::optional<double> end_source() override {
    if (!needs_sums()) return std::nullopt;
    MPI_Comm comm = matrix_.distribution().comm();
    sums_.combine(comm);
    if (may_refuse() && !std::isfinite(sums_.gross)) {
      collectively(comm, [&] { load_.arrays->require_finite(); });
    }
    if (!matrix_.properties().singular) return std::nullopt;
    return shift_ = static_cast<double>(sums_.net / volume_);
  }

  bool may_refuse() const override { return load_.arrays != nullptr; }

  void solved(const Box& part) override {
    if (load_.arrays != nullptr) load_.arrays->store(part);
  }

  const SourceSums& sums() const { return sums_; }

  /// 0 if what was taken from the source is only rounding.
  double reported_shift() const { return sums_.is_balanced() ? 0 : shift_; }
  double shift() const { return shift_; }

 private:
  bool needs_sums() const { return may_refuse() || matrix_.properties().singular; }

  const DiscreteOperator& matrix_;
  double volume_;
  const Load& load_;
  SourceSums sums_;
  double shift_ = 0;
};

void load_whole(const DiscreteOperator& matrix, const Load& load) {
  if (load.arrays == nullptr) return;
  collectively(matrix.distribution().comm(), [&] {
    load.arrays->load({.count = load.f.count});
    SourceSums sums;
    sums.add(load.f);
    if (!std::isfinite(sums.gross)) load.arrays->require_finite();
  });
}

}  // namespace

DirectSolve::DirectSolve(const DiscreteOperator& matrix, const OperatorBounds& bounds,
                         const SolverOptions& options)
    : matrix_(matrix), tolerance_(options.tolerance), verify_(options.verify) {
  update(bounds);
}

void DirectSolve::update(const OperatorBounds& bounds) {
  volume_ = matrix_.total_volume();
  estimator_.emplace(matrix_, bounds, true, 1);
  check_.reset();
  least_error_ = HUGE_VAL;
  const OperatorOutline& outline = matrix_.outline();
  const bool is_definite = outline.symmetric && bounds.is_m_matrix;
  skips_check_ = is_definite && !verify_;
  if (!is_definite || !outline.separable || product(outline.lattice.count) == 0) return;
  least_error_ =
      bounds.gain * std::numeric_limits<double>::epsilon() * check_.emplace(matrix_).stiffness();
}

Reached DirectSolve::solve(Method& method, const Load& load, FieldView u, Result& result) {
  StreamingMethod* const streaming = dynamic_cast<StreamingMethod*>(&method);
  const bool is_singular = matrix_.properties().singular;
  // Among the harmonics, the rounding of the net source is spread without regard to the contrast.
  const bool is_too_stiff = is_singular && !(least_error_ < error_goal(SolverOptions().tolerance));
  const bool keeps_integral = is_singular && matrix_.outline().conservative;
  if (streaming == nullptr || !matrix_.outline().symmetric || is_too_stiff || keeps_integral) {
    load_whole(matrix_, load);
    return Reached::nothing;
  }

  LoadStream stream(matrix_, volume_, load);
  {
    const Stopwatch watch(result.seconds.solve);
    streaming->solve_stream(stream, u);
  }
  if (skips_check_) {
    mark_unverified(result);
  } else if (!passes_check(load, stream.shift(), u, result)) {
    return is_singular ? Reached::nothing : Reached::solution;
  }
  result.source_shift = stream.reported_shift();
  result.relative_source_shift = relative_size(result.source_shift, matrix_, load.f, stream.sums());
  return Reached::result;
}

bool DirectSolve::passes_check(const Load& load, double shift, ConstFieldView u, Result& result) {
  if (!check_ || !(least_error_ < error_goal(tolerance_))) return false;
  const Stopwatch watch(result.seconds.verify);
  const std::optional<Balance> balance = check_->measure(load, shift, u);
  if (!balance) return false;
  const ErrorEstimator& estimator = estimator_.value();
  const Errors errors = estimator.finish(*balance, estimator.bound(*balance, shift));
  const Figures figures = estimator.figures(*balance, errors, balance->residual_norms());
  if (status_of(figures, tolerance_) != Status::converged) return false;
  result.residual_history.assign({1, figures.relative_residual});
  result.relative_residual = figures.relative_residual;
  result.backward_error = figures.backward_error;
  result.error_estimate = figures.error_estimate;
  result.flux_error_estimate = errors.flux;
  return true;
}

void mark_unverified(Result& result) {
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  result.status = Status::unverified;
  result.residual_history.clear();
  result.relative_residual = result.backward_error = result.error_estimate = unknown;
  for_each_side([&](Side side) { result.flux_error_estimate[side] = unknown; });
}

}  // namespace linewise::detail
