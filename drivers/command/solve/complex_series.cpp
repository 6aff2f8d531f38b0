#include <linewise/drivers/command/solve/complex_matrices.hpp>
#include <linewise/drivers/command/solve/complex_series.hpp>
#include <linewise/drivers/command/solve/series_verifier.hpp>
#include <linewise/framework/methods/direct_solve.hpp>
#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/framework/methods/verdict.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace linewise {
namespace {

DistributedSolution as_solution(MPI_Comm comm, const TridiagonalDeck& deck, const Box& block,
                                const ComplexSeries& x) {
  const Box both{block.begin, {block.count.first, block.count.second, 2}};
  return {comm, SeriesShape{deck.rows, deck.series, true}, both, x.parts()};
}

// The real deck for one part of the right-hand sides.
TridiagonalDeck with_rhs(TridiagonalDeck deck, const Values& rhs) {
  deck.rhs = rhs;
  deck.imaginary = {};
  return deck;
}

// A real matrix: two real decks, each with the checks of its own.
class SolverOfParts final : public DeckSolver {
 public:
  SolverOfParts(const RowSplit& split, const TridiagonalDeck& deck, const SolverOptions& options)
      : comm_(split.communicator()),
        reference_(deck.imaginary.reference.value_or(0)),
        decks_{with_rhs(deck, deck.rhs), with_rhs(deck, deck.imaginary.rhs.value_or(0))},
        parts_{make_solver(comm_.handle(), decks_[0], options),
               make_solver(comm_.handle(), decks_[1], options)} {}

  void set_up() override {
    for (const std::unique_ptr<DeckSolver>& part : parts_) part->set_up();
  }

  // Each figure is the worse of the two.
  const Result& solve() override {
    const Result real = parts_[0]->solve();
    const Result imaginary = parts_[1]->solve();
    const bool real_is_worse = real.converged() == imaginary.converged()
                                   ? real.error_estimate >= imaginary.error_estimate
                                   : imaginary.converged();
    result_ = real_is_worse ? real : imaginary;
    for (double Result::*const figure :
         {&Result::relative_residual, &Result::backward_error, &Result::relative_source_shift}) {
      result_.*figure = std::max(real.*figure, imaginary.*figure);
    }
    result_.source_shift = std::hypot(real.source_shift, imaginary.source_shift);
    for (double SolveSeconds::*const stage :
         {&SolveSeconds::setup, &SolveSeconds::solve, &SolveSeconds::verify}) {
      result_.seconds.*stage = real.seconds.*stage + imaginary.seconds.*stage;
    }
    return result_;
  }

  void describe(Outcome& outcome) const override { parts_[0]->describe(outcome); }

  DistributedSolution solution() override {
    const DistributedSolution real = parts_[0]->solution();
    const DistributedSolution imaginary = parts_[1]->solution();
    collectively(comm_.handle(), [&] {
      solution_ = ComplexSeries(real.block, {true, true});
      solution_.fill([&](Index row, Index system) {
        return Complex(real.values(row, system), imaginary.values(row, system));
      });
    });
    return as_solution(comm_.handle(), decks_[0], real.block, solution_);
  }

  ErrorNorms error_against(const Values& reference) override {
    const ErrorNorms real = parts_[0]->error_against(reference);
    const ErrorNorms imaginary = parts_[1]->error_against(reference_);
    return {std::max(real.max, imaginary.max), std::hypot(real.l2, imaginary.l2)};
  }

 private:
  Communicator comm_;
  Values reference_;  // its imaginary part
  std::array<TridiagonalDeck, 2> decks_;
  std::array<std::unique_ptr<DeckSolver>, 2> parts_;
  ComplexSeries solution_;
  Result result_;
};

// A complex matrix. The error is estimated by the correction A^-1 r, with r in long double.
class ComplexSolver final : public DeckSolver {
 public:
  ComplexSolver(const RowSplit& split, const TridiagonalDeck& deck, const SolverOptions& options)
      : deck_(deck),
        tolerance_(options.tolerance),
        verify_(options.verify),
        split_(split),
        block_{{split.first_row(), 0, 0}, {split.local_rows(), deck.series, 1}},
        lines_(split) {
    {
      const detail::Stopwatch watch(assemble_seconds_);
      collectively(comm(), [&] {
        matrices_.emplace(deck, block_);
        rhs_ = {block_, deck.rhs, deck.imaginary.rhs.value_or(0), "tridiagonal.rhs"};
        solution_ = {block_, {true, true}};
        correction_ = {block_, {verify_, verify_}};
      });
    }
    set_up();
  }

  void set_up() override {
    result_.seconds.setup = 0;
    const detail::Stopwatch watch(result_.seconds.setup);
    if (!matrices_->vary_by_system()) lines_.factor(matrices_->for_line_solver());
  }

  const Result& solve() override {
    result_ = {.seconds = {.setup = result_.seconds.setup}};
    solution_.fill(rhs_.view());
    MPI_Barrier(comm());
    {
      const detail::Stopwatch watch(result_.seconds.solve);
      solve_for(solution_);
    }
    const detail::Stopwatch watch(result_.seconds.verify);
    diagnostics_ = {.dominant = matrices_->are_dominant(split_.communicator()),
                    .growth_bound = std::numeric_limits<double>::quiet_NaN(),
                    .refinements = lines_.diagnostics().refinements,
                    .pivoted = lines_.diagnostics().pivoted};
    if (diagnostics_.dominant) diagnostics_.growth_bound = 1;
    if (verify_) {
      judge();
    } else {
      detail::mark_unverified(result_);
    }
    return result_;
  }

  void describe(Outcome& outcome) const override {
    outcome.lines = diagnostics_;
    outcome.seconds.assemble = assemble_seconds_;
  }

  DistributedSolution solution() override { return as_solution(comm(), deck_, block_, solution_); }

  ErrorNorms error_against(const Values& reference) override {
    collectively(comm(), [&] {
      rhs_ = {block_, reference, deck_.imaginary.reference.value_or(0), "reference.solution"};
    });
    std::array<Wide, 1> largest{};
    std::array<Wide, 1> squares{};
    solution_.for_each([&](Index row, Index system) {
      const Complex difference = solution_.view()(row, system) - rhs_.view()(row, system);
      largest[0] =
          std::max<Wide>({largest[0], std::abs(difference.real()), std::abs(difference.imag())});
      squares[0] += squared(difference);
    });
    reduce_wide(largest, MPI_MAX, split_.communicator());
    reduce_wide(squares, MPI_SUM, split_.communicator());
    return {static_cast<double>(largest[0]),
            static_cast<double>(std::sqrt(squares[0] / (deck_.rows * deck_.series)))};
  }

 private:
  MPI_Comm comm() const { return split_.communicator().handle(); }

  void solve_for(ComplexSeries& values) {
    if (!matrices_->vary_by_system()) return lines_.solve(values.view());
    lines_.solve_once(matrices_->for_line_solver(), values.view());
  }

  // The largest max |correction| / max |x| of any system.
  double relative_correction() {
    std::vector<Wide> sizes(2 * deck_.series);
    solution_.for_each([&](Index row, Index system) {
      sizes[2 * system] = std::max(sizes[2 * system], squared(correction_.view()(row, system)));
      sizes[2 * system + 1] =
          std::max(sizes[2 * system + 1], squared(solution_.view()(row, system)));
    });
    reduce_wide(sizes, MPI_MAX, split_.communicator());
    Wide worst = 0;
    for (Index k = 0; k < deck_.series; ++k) {
      if (sizes[2 * k] > 0)
        worst = std::max(worst, sizes[2 * k] / std::max(sizes[2 * k], sizes[2 * k + 1]));
    }
    return static_cast<double>(std::sqrt(worst));
  }

  // Refines while the estimate is above its goal, and halves.
  void judge() {
    detail::Figures figures;
    result_.refinements = diagnostics_.refinements;
    for (double last = HUGE_VAL;; last = figures.error_estimate) {
      figures = matrices_->find_residual(split_, rhs_.view(), solution_.view(), correction_.view());
      solve_for(correction_);
      figures.error_estimate = relative_correction();
      if (figures.error_estimate <= detail::error_goal(tolerance_) ||
          figures.error_estimate > last / 2)
        break;
      solution_.fill([&](Index row, Index system) {
        return solution_.view()(row, system) + correction_.view()(row, system);
      });
      ++result_.refinements;
    }
    give_figures(figures, tolerance_, result_);
  }

  const TridiagonalDeck& deck_;
  double tolerance_;
  bool verify_;
  RowSplit split_;
  Box block_;
  std::optional<ComplexMatrices> matrices_;
  ComplexSeries rhs_;
  ComplexSeries solution_;
  ComplexSeries correction_;
  ComplexBandedLineSolver lines_;
  LineDiagnostics diagnostics_;
  Result result_;
  double assemble_seconds_ = 0;
};

}  // namespace

std::unique_ptr<DeckSolver> make_complex_solver(const RowSplit& split, const TridiagonalDeck& deck,
                                                const SolverOptions& options) {
  if (deck.imaginary.has_matrix()) return std::make_unique<ComplexSolver>(split, deck, options);
  return std::make_unique<SolverOfParts>(split, deck, options);
}

}  // namespace linewise
