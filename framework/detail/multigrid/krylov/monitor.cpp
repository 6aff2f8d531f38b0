#include <linewise/framework/detail/multigrid/krylov/monitor.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace linewise::detail::multigrid {
namespace {

// At high contrast a sound iteration starts by raising the residual, by up to the contrast.
constexpr double hopeless_growth = 1e14;

// A history longer than this may allocate.
constexpr std::size_t reserved_history = 1024;

// The iterations in which the residual has to fall tenfold. Any slower, and it would not gain five
// digits in all the iterations that are allowed.
int patience(const Goal& goal) { return std::max(40, goal.max_iterations / 5); }

}  // namespace

Monitor::Monitor(Listener listener) : listener_(std::move(listener)) {
  history_.residuals.reserve(reserved_history);
}

void Monitor::start(const Goal& goal, double norm) {
  goal_ = goal;
  first_norm_ = norm;
  milestone_ = 1;
  milestone_iteration_ = 0;
  finished_ = false;
  history_.iterations = 0;
  history_.residuals.clear();
  if (norm == 0 || goal.tolerance >= 1) return finish(Status::converged);
  if (!std::isfinite(norm)) return finish(Status::diverged);
  if (goal.max_iterations < 1) finish(Status::max_iterations);
}

void Monitor::record(double norm) {
  const double residual = norm / first_norm_;
  const int iteration = ++history_.iterations;
  history_.residuals.push_back(residual);
  if (listener_) listener_({.iteration = iteration, .relative_residual = residual});
  if (residual <= goal_.tolerance) return finish(Status::converged);
  if (!(residual < hopeless_growth)) return finish(Status::diverged);
  if (residual <= milestone_ / 10) {
    milestone_ = residual;
    milestone_iteration_ = iteration;
  }
  if (iteration >= goal_.max_iterations) return finish(Status::max_iterations);
  if (iteration - milestone_iteration_ >= patience(goal_)) break_down();
}

void Monitor::break_down() {
  const bool grew = !history_.residuals.empty() && history_.residuals.back() > 10;
  finish(grew ? Status::diverged : Status::stagnated);
}

void Monitor::finish(Status status) {
  history_.status = status;
  finished_ = true;
}

}  // namespace linewise::detail::multigrid
