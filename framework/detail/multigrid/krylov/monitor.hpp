// Watches the residuals of an iteration, and says when and why it is to stop.
#pragma once

#include <linewise/framework/methods/method.hpp>

#include <functional>

namespace linewise::detail::multigrid {

class Monitor {
 public:
  using Listener = std::function<void(const Progress&)>;

  explicit Monitor(Listener listener);

  /// Begins a solve whose right-hand side has this 2-norm.
  void start(const Goal& goal, double norm);

  /// The problem has been scaled, and its right-hand side now has this 2-norm.
  void rescale(double norm) { first_norm_ = norm; }

  /// An iteration has ended with a residual of this 2-norm.
  void record(double norm);

  /// The iteration cannot go on.
  void break_down();

  bool finished() const { return finished_; }
  const History& history() const { return history_; }

 private:
  void finish(Status status);

  Listener listener_;
  Goal goal_;
  double first_norm_ = 0;
  double milestone_ = 1;  // the relative residual when it had last fallen tenfold
  int milestone_iteration_ = 0;
  bool finished_ = false;
  History history_;
};

}  // namespace linewise::detail::multigrid
