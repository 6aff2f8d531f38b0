#include <linewise/drivers/command/solve/complex_series.hpp>
#include <linewise/drivers/command/solve/deck_solver.hpp>
#include <linewise/drivers/command/solve/series_verifier.hpp>
#include <linewise/framework/methods/direct_solve.hpp>
#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/linesolvers/support/automatic.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace linewise {
namespace {

Box block_of(const TridiagonalDeck& deck, const RowSplit& split) {
  return {{split.first_row(), 0, 0}, {split.local_rows(), deck.series, 1}};
}

RowSplit even_split(MPI_Comm comm, Index rows) {
  const Communicator ranks(comm);
  return {ranks, even_share(rows, ranks.size(), ranks.rank())};
}

LineSolverEntry line_solver_for(const TridiagonalDeck& deck, const SolverOptions& options) {
  const std::string_view suited = detail::automatic_line_solver(!matrix_variation(deck).by_row);
  return builtin_line_solvers().at(options.line_solver == "auto" ? suited : options.line_solver);
}

// A matrix for each system serves one solve, and one more if the verifier needs it.
bool is_solved_once(const TridiagonalDeck& deck) {
  const Variation matrix = matrix_variation(deck);
  return matrix.by_row && matrix.by_system;
}

// Keeps the views of the matrices in place of their factors.
class WithoutFactors final : public LineSolver {
 public:
  explicit WithoutFactors(std::unique_ptr<LineSolver> solver) : solver_(std::move(solver)) {}

  void factor(const LineMatrices& matrices) override { matrices_ = matrices; }
  void solve(LineView values) override { solver_->solve_once(matrices_, values); }
  LineDiagnostics diagnostics() const override { return solver_->diagnostics(); }

 private:
  std::unique_ptr<LineSolver> solver_;
  LineMatrices matrices_;
};

class TridiagonalSolver : public DeckSolver {
 public:
  TridiagonalSolver(MPI_Comm comm, const TridiagonalDeck& deck, const SolverOptions& options)
      : deck_(deck),
        tolerance_(options.tolerance),
        verify_(options.verify),
        split_(even_split(comm, deck.rows)),
        block_(block_of(deck, split_)) {
    assemble();
    {
      const detail::Stopwatch watch(result_.seconds.setup);
      lines_ = line_solver_for(deck, options).create(split_, {options.exchange});
      if (is_solved_once(deck)) lines_ = std::make_unique<WithoutFactors>(std::move(lines_));
    }
    factor();
  }

  void set_up() override {
    result_.seconds.setup = 0;
    factor();
  }

  const Result& solve() override {
    result_ = {.seconds = {.setup = result_.seconds.setup}};
    load();
    MPI_Barrier(comm());
    {
      const detail::Stopwatch watch(result_.seconds.solve);
      lines_->solve(solution_.view());
    }
    const detail::Stopwatch watch(result_.seconds.verify);
    diagnostics_ = lines_->diagnostics();
    singular_ = !std::exchange(diagnostics_.removed_constants, {}).empty();
    if (!verify_ && diagnostics_.dominant && !singular_) {
      detail::mark_unverified(result_);
      return result_;
    }
    SeriesVerifier(matrices_, split_, *lines_, rhs_.view(), solution_.view())
        .judge(tolerance_, result_);
    return result_;
  }

  void describe(Outcome& outcome) const override {
    outcome.singular = singular_;
    outcome.lines = diagnostics_;
    outcome.seconds.assemble = assemble_seconds_ + load_seconds_;
  }

  DistributedSolution solution() override {
    return {comm(), SeriesShape{deck_.rows, deck_.series}, block_, solution_.array()};
  }

  ErrorNorms error_against(const Values& reference) override {
    rhs_ = {};
    SeriesArray expected;
    collectively(comm(), [&] { expected = {block_, reference, "reference.solution"}; });
    const std::vector<double> offsets = mean_differences(expected.view());
    double largest = 0;
    Wide squares = 0;
    for_each_entry([&](Index row, Index system) {
      const double difference =
          solution_.view()(row, system) - expected.view()(row, system) - offsets[system];
      largest = std::max(largest, std::abs(difference));
      squares += Wide{difference} * difference;
    });
    MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, comm());
    MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_LONG_DOUBLE, MPI_SUM, comm());
    return {largest,
            static_cast<double>(std::sqrt(squares / static_cast<Wide>(deck_.rows * deck_.series)))};
  }

 private:
  MPI_Comm comm() const { return split_.communicator().handle(); }

  template <class Visit>
  void for_each_entry(Visit&& visit) const {
    for (Index system = 0; system < deck_.series; ++system) {
      for (Index row = 0; row < block_.count.first; ++row) visit(row, system);
    }
  }

  void assemble() {
    const detail::Stopwatch watch(assemble_seconds_);
    collectively(comm(), [&] {
      matrices_ = {deck_, block_};
      rhs_ = {block_, deck_.rhs, "tridiagonal.rhs"};
      solution_ = {block_, Variation{true, true}};
    });
  }

  void factor() {
    const detail::Stopwatch watch(result_.seconds.setup);
    lines_->factor(matrices_.for_line_solver());
  }

  void load() {
    load_seconds_ = 0;
    const detail::Stopwatch watch(load_seconds_);
    copy_series(rhs_.view(), solution_.view());
  }

  // For each singular system, the mean of the solution less that of `expected`; 0 for the others.
  std::vector<double> mean_differences(ConstLineView expected) const {
    std::vector<double> differences(deck_.series);
    if (!singular_) return differences;
    std::vector<Wide> sums(deck_.series);
    for_each_entry([&](Index row, Index system) {
      sums[system] += solution_.view()(row, system) - expected(row, system);
    });
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(deck_.series), MPI_LONG_DOUBLE,
                  MPI_SUM, comm());
    const std::vector<bool> singular = matrices_.singular_systems(split_);
    for (Index system = 0; system < deck_.series; ++system) {
      if (singular[system]) differences[system] = static_cast<double>(sums[system] / deck_.rows);
    }
    return differences;
  }

  const TridiagonalDeck& deck_;
  double tolerance_;
  bool verify_;
  RowSplit split_;
  Box block_;
  SeriesMatrices matrices_;
  SeriesArray rhs_;
  SeriesArray solution_;
  std::unique_ptr<LineSolver> lines_;
  LineDiagnostics diagnostics_;  // of the solve for the right-hand sides, without its constants
  bool singular_ = false;
  Result result_;
  double assemble_seconds_ = 0;
  double load_seconds_ = 0;
};

double stored_numbers(const TridiagonalDeck& deck, Variation variation) {
  return static_cast<double>((variation.by_row ? deck.rows : 1) *
                             (variation.by_system ? deck.series : 1));
}

}  // namespace

Forecast forecast(MPI_Comm, const TridiagonalDeck& deck, const SolverOptions& options, int ranks) {
  const Variation matrix = matrix_variation(deck);
  const LineSolverEntry solver = line_solver_for(deck, options);
  // The solution, the right-hand sides or the reference, and the factors of a general line solver.
  double numbers = 2 * stored_numbers(deck, {true, true});
  const double factors = 3 * stored_numbers(deck, {true, matrix.by_system});
  // `solve_once` holds those of a wave of 16 systems or more.
  const double held = is_solved_once(deck) && solver.name != "thomas"
                          ? std::clamp(16.0 / static_cast<double>(deck.series), 1.0 / 16, 1.0)
                          : 1;
  if (!solver.toeplitz_only) numbers += held * factors;
  for (const Values* values : {&deck.lower, &deck.centre, &deck.upper}) {
    numbers += stored_numbers(deck, variation_of(*values, deck.series));
  }
  // Both parts, and the complex solution or correction.
  if (deck.imaginary.any()) numbers = 2 * (numbers + stored_numbers(deck, {true, true}));
  // What each rank keeps of each system to judge it.
  numbers += 7.0 * ranks * static_cast<double>(deck.series);
  const char* kind = matrix.by_row                     ? "tridiagonal"
                     : deck.first_row || deck.last_row ? "quasi-Toeplitz"
                                                       : "Toeplitz";
  const std::string systems =
      deck.series == 1
          ? ""
          : fmt::format(", {} {}", deck.series, matrix.by_system ? "systems" : "right-hand sides");
  return {.problem = fmt::format("{}{}{}, {} rows{}", deck.periodic ? "periodic " : "",
                                 deck.imaginary.any() ? "complex " : "", kind, deck.rows, systems),
          .unknowns = deck.rows * deck.series,
          .most_unknowns_on_a_rank = even_share(deck.rows, ranks, 0) * deck.series,
          .method = "tridiagonal",
          .line_solver = deck.imaginary.has_matrix() ? "banded" : solver.name,
          .ranks = ranks,
          .process_grid = {ranks, 1, 1},
          .bytes = sizeof(double) * numbers};
}

std::unique_ptr<DeckSolver> make_solver(MPI_Comm comm, const TridiagonalDeck& deck,
                                        const SolverOptions& options) {
  if (deck.imaginary.any()) return make_complex_solver(even_split(comm, deck.rows), deck, options);
  return std::make_unique<TridiagonalSolver>(comm, deck, options);
}

}  // namespace linewise
