// What every line solver must make of the systems that are known to break others.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "linesolvers/problem.hpp"
#include "support/allocations.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();

using Solver = std::unique_ptr<LineSolver>;

// Calls `body` with every solver that takes `problem`, on an even split.
void with_solvers(const std::vector<int>& ranks, const Problem& problem,
                  const std::function<void(LineSolver&, const RowSplit&)>& body) {
  const bool by_row =
      problem.inner.lower.by_row || problem.inner.centre.by_row || problem.inner.upper.by_row;
  on_ranks(ranks, [&](MPI_Comm comm) {
    const RowSplit split = even_split(comm, problem.rows);
    for_each_solver([&](const LineSolverEntry& entry, const LineOptions& options) {
      if (!by_row || !entry.toeplitz_only) body(*entry.create(split, options), split);
    });
  });
}

void expect_solved(const std::vector<int>& ranks, const Problem& problem,
                   double largest_error = 1e-14,
                   const std::function<void(const Outcome&)>& check = {}) {
  SCOPED_TRACE(testing::Message() << problem.rows << " rows of (" << problem.inner.lower.at(1, 0, 0)
                                  << ", " << problem.inner.centre.at(1, 0, 0) << ", "
                                  << problem.inner.upper.at(1, 0, 0) << "), periodic "
                                  << problem.periodic);
  with_solvers(ranks, problem, [&](LineSolver& solver, const RowSplit& split) {
    Random random(problem.rows);
    const Outcome outcome = solve(solver, problem, split, random);
    EXPECT_LT(outcome.backward_error, largest_error);
    if (check) check(outcome);
  });
}

void expect_refused(const Problem& problem, const std::vector<std::string>& words) {
  with_solvers({1, 3}, problem, [&](LineSolver& solver, const RowSplit& split) {
    Random random(1);
    expect_input_error([&] { solver.factor(Share(problem, split, random).matrices()); }, words);
  });
}

Problem toeplitz(Index rows, double lower, double diagonal, double upper, Index lines = 3) {
  return {.rows = rows, .lines = lines, .inner = {lower, diagonal, upper}};
}

Problem periodic(Problem problem) {
  problem.periodic = true;
  return problem;
}

Problem neumann(Index rows, double lower, double upper, double shift = 0) {
  return {.rows = rows,
          .lines = 3,
          .centre = Centre::row_sum,
          .inner = {lower, shift, upper},
          .first_row = RowFormulas{0.0, shift, upper},
          .last_row = RowFormulas{lower, shift, 0.0}};
}

Formula by_row(const std::function<double(Index)>& function) {
  return {[function](Index row, Index, Index) { return function(row); }, true, false, false};
}

Formula with_one(double value, Index row, double elsewhere) {
  return by_row([=](Index i) { return i == row ? value : elsewhere; });
}

TEST(LineContract, AnySplit) {
  expect_solved({4}, toeplitz(3, -1, 2, -1));
  for (const Index rows : {63, 64, 65, 66}) expect_solved({1, 2, 3, 5}, toeplitz(rows, -1, 2, -1));
  expect_solved({7}, toeplitz(14, -1, 2 + 1e-8, -1));
  for (const Index rows : {1, 2, 3}) {
    expect_solved({1, 4}, toeplitz(rows, -1, 2.5, -0.5));
    expect_solved({1, 4}, periodic(toeplitz(rows, -1, 2.5, -0.5)));
    expect_solved({1, 4}, periodic(toeplitz(rows, -1, 1.5, -0.5)));
  }
}

TEST(LineContract, AnEmptyBatch) {
  for (const Problem& problem : {toeplitz(5, -1, 2, -1, 0), toeplitz(0, -1, 2, -1)}) {
    with_solvers({1, 3}, problem, [&](LineSolver& solver, const RowSplit& split) {
      solver.factor({.lines = problem.lines, .rows = {-1.0, 2.0, -1.0}});
      EXPECT_NO_THROW(solver.solve({nullptr, {split.local_rows(), 1}, {problem.lines, 0}}));
    });
  }
}

TEST(LineContract, LongLines) {
  expect_solved({1, 3}, toeplitz(100000, -1, 1e4, -1, 1));
  expect_solved({2}, toeplitz(40000, -1, 2, -1, 2));
  expect_solved({2}, toeplitz(40001, 1, 2, 1, 1));
  expect_solved({2}, periodic(toeplitz(20001, 1, 2 + 1e-12, 1, 1)));
  expect_solved({2}, toeplitz(20000, -1.3, 1.7, -0.4, 1));
  expect_solved({2}, toeplitz(20000, -1, 1, 0, 1));
  expect_solved({1}, toeplitz(17000, -1, 2.001, -1, 9));
  expect_solved({2}, neumann(20000, -1, -1));
  expect_solved({2}, toeplitz(20000, -1, 1.3, -1, 1), 1e-13);
}

// The pivots of some panels settle within a rank's rows, and those of others do not.
TEST(LineContract, ToeplitzLinesThatFadeAtDifferentRates) {
  const Formula shift([](Index, Index line, Index) { return 0.02 * std::pow(1.11, line); }, false,
                      true, false);
  for (const auto& [lower, upper] :
       {std::pair{-1.0, -1.0}, {1.0, 1.0}, {-1.0, 1.0}, {-1.9, -0.1}, {-0.1, -1.9}}) {
    for (const Index rows : {64, 141, 290}) {
      Problem problem = toeplitz(rows, lower, 2, upper, 53);
      problem.shifts.emplace_back(shift, 1.0);
      problem.last_row = RowFormulas{lower, 3.0, upper};
      problem.periodic = rows == 141;
      expect_solved({4}, problem, 1e-15);
    }
  }
}

// Factors of this many rows are written past the cache. Symmetry ends in mid-line.
TEST(LineContract, ALargeBatchOfDifferentMatrices) {
  const auto coupling = [](Index row, Index line) {
    return -1 - 0.1 * static_cast<double>((row + line) % 7);
  };
  const Formula lower([=](Index row, Index line, Index) { return coupling(row, line); }, true, true,
                      false);
  const Formula upper(
      [=](Index row, Index line, Index) { return row == 37 * line ? -3 : coupling(row + 1, line); },
      true, true, false);
  on_ranks({1}, [&](MPI_Comm comm) {
    const Problem problem{
        .rows = 2100, .lines = 260, .centre = Centre::row_sum, .inner = {lower, 0.01, upper}};
    const RowSplit split = even_split(comm, problem.rows);
    Random random(1);
    const Solver solver = builtin_line_solvers().at("dichotomy-general").create(split, {});
    EXPECT_LT(solve(*solver, problem, split, random).backward_error, 1e-14);
  });
}

// The constant 1 solves a line whose right-hand side is its row sums. A diagonal of 2 + 1e-12 would
// get four digits of it right.
TEST(LineContract, ATinyRowSumStaysExact) {
  for (const bool ring : {false, true}) {
    Problem problem = neumann(3000, -1, -1, 1e-12);
    problem.periodic = ring;
    with_solvers({1, 3}, problem, [&](LineSolver& solver, const RowSplit& split) {
      Random random(1);
      solver.factor(Share(problem, split, random).matrices());
      const Index rows = split.local_rows();
      std::vector<double> x(3 * rows, 1e-12);
      solver.solve({x.data(), {rows, 1}, {3, rows}});
      EXPECT_NEAR(std::ranges::min(x), 1, 1e-12);
      EXPECT_NEAR(std::ranges::max(x), 1, 1e-12);
    });
  }
}

TEST(LineContract, ATinyShiftOnANearlySingularLine) {
  expect_solved({1, 2, 5}, neumann(100, -1, -1, 1e-12));
  expect_solved(
      {1, 2, 5},
      periodic({.rows = 100, .lines = 3, .centre = Centre::row_sum, .inner = {-1.0, 1e-12, -1.0}}));
}

TEST(LineContract, SingularLines) {
  // The last pivot of the first two is exactly zero, and the next six drift strongly.
  for (const Problem& problem :
       {neumann(2, -1, -1), neumann(40, -1, -1), neumann(60, -1.9, -0.1), neumann(60, -0.1, -1.9),
        neumann(14, -230, -1e-98), neumann(14, -1e-98, -230), neumann(14, -230, -1),
        neumann(30, -230, -1e-3), periodic(toeplitz(40, -0.1, 0.3, -0.2))}) {
    expect_solved({1, 3}, problem, 1e-14, [&](const Outcome& outcome) {
      EXPECT_TRUE(outcome.diagnostics.dominant);
      EXPECT_EQ(outcome.diagnostics.removed_constants.size(), 3);
      EXPECT_LT(forward_error(problem, outcome), 1e-12);
    });
  }
}

// The entries outside the matrix are NaN wherever the rows can differ.
TEST(LineContract, AMatrixRowSumLeavesOutTheCorners) {
  const Formula by_line([](Index, Index line, Index) { return 0.3 + line; }, false, true, false);
  for (const Index rows : {1, 2, 3, 40, 700}) {
    const auto sums = [rows](const RowFormulas& inner) {
      return Problem{.rows = rows, .lines = 17, .centre = Centre::matrix_row_sum, .inner = inner};
    };
    std::vector<Problem> problems{
        sums({-1.0, 0.0, -1.0}),
        sums({-1.0, 1e-3, -1.0}),
        sums({-1.0, by_line, -0.5}),
        sums({1.0, 5.0, 0.5}),
        sums({-1.0, -0.7, -1.0}),
        periodic(sums({-1.0, by_line, -0.5})),
        sums({with_one(nan, 0, -1), by_line, with_one(nan, rows - 1, -2)})};
    problems.push_back(sums({-1.0, 0.0, -1.0}));
    problems.back().shifts = {{by_line, 0.5}};
    problems.push_back(sums({-1.0, 0.1, -1.0}));
    problems.back().first_row = RowFormulas{nan, 2.0, -3.0};
    problems.back().last_row = RowFormulas{-2.0, by_line, 7.0};
    if (rows == 1) problems.back().first_row.reset();
    for (const Problem& problem : problems) {
      expect_solved({1, 2, 5}, problem, 1e-14, [&](const Outcome& outcome) {
        if (rows > 40) return;
        EXPECT_LT(forward_error(problem, outcome), 1e-11);
      });
    }
  }
  expect_refused(
      {.rows = 50, .centre = Centre::matrix_row_sum, .inner = {-1.0, with_one(nan, 30, 1), -1.0}},
      {"tridiagonal.matrix_row_sum", "row 30"});
}

TEST(LineContract, HelmholtzLinesAreChecked) {
  expect_solved({1, 4}, toeplitz(500, -1, 0.6, -1), 1e-14, [](const Outcome& outcome) {
    EXPECT_FALSE(outcome.diagnostics.dominant);
    EXPECT_GT(outcome.diagnostics.growth_bound, 10);
    EXPECT_FALSE(outcome.diagnostics.pivoted);
  });
  // The first 10 rows are singular but for 1e-7.
  const double near_resonance = 2 * std::cos(3 * std::numbers::pi / 11) + 1e-7;
  expect_solved({1, 4}, toeplitz(40, -1, near_resonance, -1), 1e-14,
                [](const Outcome& outcome) { EXPECT_GE(outcome.diagnostics.refinements, 1); });
}

TEST(LineContract, AResonanceFallsBackToPivoting) {
  for (const Problem& problem : {toeplitz(64, -1, 0, -1), toeplitz(2, -1, 0, -1),
                                 periodic(toeplitz(30, -1, 0, -1)), toeplitz(31, -1, 1, -1)}) {
    expect_solved({1, 2, 3, 7}, problem, 1e-14, [&](const Outcome& outcome) {
      EXPECT_TRUE(outcome.diagnostics.pivoted);
      EXPECT_FALSE(outcome.diagnostics.dominant);
      EXPECT_LT(forward_error(problem, outcome), 1e-13);
    });
  }
}

TEST(LineContract, OtherSingularMatricesAreRefused) {
  expect_refused(toeplitz(63, -1, 0, -1), {"tridiagonal:", "singular"});
  expect_refused(toeplitz(99, -1, 2 * std::cos(7 * std::numbers::pi / 100), -1), {"singular"});
  expect_refused(periodic(toeplitz(40, 1, 2, 1)), {"singular"});
  expect_refused(periodic({.rows = 40, .inner = {with_one(1, 0, 1), 2.0, 1.0}}), {"singular"});
  expect_refused(toeplitz(5, 0, 0, 0), {"singular"});
  expect_refused({.rows = 9, .inner = {with_one(0, 4, -1), with_one(0, 4, 3), with_one(0, 4, -1)}},
                 {"singular"});
  // Two Neumann lines that do not touch.
  expect_refused({.rows = 9,
                  .centre = Centre::row_sum,
                  .inner = {by_row([](Index i) { return i % 5 == 0 ? 0 : -1; }), 0.0,
                            by_row([](Index i) { return i % 4 == 0 && i > 0 ? 0 : -1; })}},
                 {"singular"});
  const Formula diagonal([](Index, Index line, Index) { return line == 20 ? 0 : 3; }, false, true,
                         false);
  expect_refused({.rows = 7, .lines = 30, .inner = {-1.0, diagonal, -1.0}},
                 {"line 20", "singular"});
}

TEST(LineContract, CoefficientsMustBeFinite) {
  const double infinity = std::numeric_limits<double>::infinity();
  expect_refused({.rows = 50, .inner = {with_one(nan, 41, -1), 3.0, -1.0}},
                 {"tridiagonal.lower", "row 41", "NaN"});
  expect_refused({.rows = 50, .inner = {-1.0, with_one(infinity, 0, 3), -1.0}},
                 {"tridiagonal.diagonal", "row 0", "infinite"});
  expect_refused(
      {.rows = 5000, .centre = Centre::row_sum, .inner = {-1.0, with_one(nan, 3000, 1), -1.0}},
      {"tridiagonal.row_sum", "row 3000"});
  expect_refused(toeplitz(50, -1, 3, -infinity), {"tridiagonal.upper", "infinite"});
  expect_refused({.rows = 50, .inner = {-1.0, 3.0, -1.0}, .last_row = RowFormulas{-1.0, nan, 0.0}},
                 {"row 49"});
  expect_refused({.rows = 50, .inner = {-1.0, 3.0, -1.0}, .shifts = {{nan, 1.0}}},
                 {"shift", "NaN"});
  // What couples to nothing is ignored.
  expect_solved({1, 3}, {.rows = 50, .inner = {with_one(nan, 0, -1), 3.0, with_one(nan, 49, -1)}});
}

TEST(LineContract, ToeplitzSolversLookAtTheValues) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const RowSplit split = even_split(comm, 50);
    const Solver solver = builtin_line_solvers().at("dichotomy-toeplitz").create(split, {});
    Random random(1);
    Problem problem{
        .rows = 50, .lines = 2, .inner = {with_one(-2, 49, -1), with_one(1, 0, 3), -1.0}};
    EXPECT_LT(solve(*solver, problem, split, random).backward_error, 1e-14);
    problem.inner.centre = with_one(3.001, 37, 3);
    expect_input_error([&] { solve(*solver, problem, split, random); },
                       {"solver.line_solver", "row 37", "diagonal", "dichotomy-general"});
    problem.inner.centre = with_one(nan, 37, 3);
    expect_input_error([&] { solve(*solver, problem, split, random); }, {"row 37", "NaN"});
  });
}

// The ranks take turns, so any message in set-up would leave one waiting.
TEST(LineContract, ToeplitzSetUpNeedsNoOtherRank) {
  on_ranks({5}, [](MPI_Comm comm) {
    for (const Problem& problem :
         {neumann(1000, -1, -1, 1e-9), periodic(toeplitz(999, 1, 2.5, 0.5))}) {
      const RowSplit split = even_split(comm, problem.rows);
      const Solver solver = builtin_line_solvers().at("dichotomy-toeplitz").create(split, {});
      Random random(1);
      const Share share(problem, split, random);
      for (int turn = 0; turn < size_of(comm); ++turn) {
        if (turn == rank_in(comm)) solver->factor(share.matrices());
        MPI_Barrier(comm);
      }
      EXPECT_LT(solve_factored(*solver, problem, split, random).backward_error, 1e-14);
    }
  });
}

TEST(LineContract, AWrongSizeOnOneRankIsAnErrorOnAll) {
  with_solvers({1, 3}, toeplitz(12, -1, 3, -1), [](LineSolver& solver, const RowSplit& split) {
    const Index rows = split.local_rows();
    const bool odd_one = split.communicator().rank() == split.communicator().size() - 1;
    const std::vector<double> diagonal(odd_one ? rows - 1 : rows, 3);
    std::vector<double> x(2 * rows, 1);
    const LineView view{x.data(), {rows, 1}, {2, rows}};
    expect_input_error([&] { solver.solve(view); }, {"factor"});
    expect_input_error(
        [&] {
          solver.factor({.rows = {-1.0, Coefficient::per_row(diagonal), -1.0}});
        },
        {"tridiagonal.diagonal", "size", std::to_string(rows - 1) + " rows"});
    expect_input_error([&] { solver.factor({.lines = -1}); }, {"negative"});

    solver.factor({.lines = 2, .rows = {-1.0, 3.0, -1.0}});
    const auto expect_view_refused = [&](LineView wrong, const std::string& word) {
      expect_input_error([&] { solver.solve(odd_one ? wrong : view); }, {word});
    };
    expect_view_refused({x.data(), {rows, 1}}, "size");
    expect_view_refused({nullptr, {rows, 1}, {2, rows}}, "null");
    expect_view_refused({x.data(), {rows, 1}, {2, 0}}, "stride");
    EXPECT_EQ(x, std::vector<double>(2 * rows, 1));
  });
  on_ranks({3}, [](MPI_Comm comm) {
    expect_input_error([&] { RowSplit(comm, rank_in(comm) == 1 ? -2 : 4); },
                       {"rank 1", "negative"});
    const RowSplit split(comm, 4);
    const Solver solver = builtin_line_solvers().at("thomas").create(split, {});
    expect_input_error([&] { solver->factor({.lines = 1 + rank_in(comm)}); },
                       {"different batches"});
  });
}

TEST(LineContract, FactorsAgainForAnyBatch) {
  with_solvers({1, 3}, toeplitz(2000, -1, 3, -1), [](LineSolver& solver, const RowSplit& split) {
    Random random(1);
    for (const Problem& problem :
         {toeplitz(2000, -1, 0, -1), toeplitz(2000, -1, 3, -1, 17), neumann(2000, -1, -1),
          periodic(toeplitz(2000, 1, 3, -1, 1)), toeplitz(2000, -1, 2, -1, 9)}) {
      const Outcome outcome = solve(solver, problem, split, random);
      EXPECT_LT(outcome.backward_error, 1e-14);
      EXPECT_EQ(outcome.diagnostics.pivoted,
                problem.inner.centre.at(0, 0, 0) == 0 && !problem.first_row);
      EXPECT_EQ(outcome.diagnostics.removed_constants.empty(), !problem.first_row);
    }
    const std::vector<double> shifts{1, 2, 3};
    const LineMatrices planes{.lines = 20,
                              .planes = 3,
                              .rows = {-1.0, 2.0, -1.0},
                              .shifts = {{Coefficient::per_plane(shifts)}}};
    solver.factor(planes);
    EXPECT_EQ(allocations_in([&] { solver.factor(planes); }), 0);
  });
}

TEST(LineContract, TailsAreFlushedAndTheCallersModeIsKept) {
  with_solvers({2}, toeplitz(400, -1, 1e4, -1), [](LineSolver& solver, const RowSplit& split) {
    std::vector<double> x(200);
    x[0] = split.first_row() == 0 ? 1 : 0;
    solver.factor({.rows = {-1.0, 1e4, -1.0}});
    solver.solve({x.data(), {200, 1}});
#if defined(__SSE2__)
    EXPECT_TRUE(std::ranges::none_of(
        x, [](double value) { return std::fpclassify(value) == FP_SUBNORMAL; }));
#endif
    const volatile double tiny = std::numeric_limits<double>::min();
    EXPECT_GT(tiny / 4, 0);
  });
}

TEST(LineContract, ANaNOnTheRightStaysInItsLine) {
  for (const double diagonal : {3.0, 0.7}) {
    with_solvers({1, 2}, toeplitz(20, -1, diagonal, -1),
                 [&](LineSolver& solver, const RowSplit& split) {
                   const Index rows = split.local_rows();
                   std::vector<double> x(2 * rows, 1);
                   x[0] = nan;
                   solver.factor({.lines = 2, .rows = {-1.0, diagonal, -1.0}});
                   solver.solve({x.data(), {rows, 1}, {2, rows}});
                   EXPECT_TRUE(std::isnan(x[0]));
                   EXPECT_TRUE(std::all_of(x.begin() + rows, x.end(),
                                           [](double value) { return std::isfinite(value); }));
                 });
  }
}

}  // namespace
}  // namespace linewise::test
