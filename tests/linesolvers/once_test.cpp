// `solve_once` on batches of several waves, of which some cannot go through its single pass.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "linesolvers/problem.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

constexpr Index rows = 700;

// Diffusion between insulated ends, with a row sum for each line.
Problem diffusion(Index lines, Index planes, const std::function<double(Index)>& row_sum) {
  const auto coupling = [](Index face, Index line) { return -2 - std::sin(0.3 * face + line); };
  return {.rows = rows,
          .lines = lines,
          .planes = planes,
          .centre = Centre::matrix_row_sum,
          .inner = {
              {[=](Index i, Index j, Index) { return coupling(i, j); }, true, true, false},
              {[=](Index, Index j, Index k) { return row_sum(j + lines * k); }, false, true, true},
              {[=](Index i, Index j, Index) { return coupling(i + 1, j); }, true, true, false}}};
}

void for_each_shape(const std::function<void(const RowSplit&, Index, Index, Random&)>& body) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    Random random(size_of(comm));
    for (const auto& [lines, planes] : {std::pair{200, 1}, {1, 200}, {40, 5}, {5, 40}}) {
      SCOPED_TRACE(testing::Message() << lines << " lines in " << planes << " planes");
      body(random_split(comm, rows, random), lines, planes, random);
    }
  });
}

TEST(SolveOnce, WavesWithSingularAndIndefiniteLinesLieBetweenPlainOnes) {
  for_each_shape([](const RowSplit& split, Index lines, Index planes, Random& random) {
    const Problem problem = diffusion(lines, planes, [](Index line) {
      return line == 170 ? 0 : line == 3 ? -1.1 : std::pow(0.1, line % 9);
    });
    const Outcome outcome = solve_once(*make_line_solver(split), problem, split, random);
    EXPECT_LT(outcome.backward_error, 1e-14);
    EXPECT_FALSE(outcome.diagnostics.dominant);
    double mean = 0;
    for (const double f : outcome.rhs[170]) mean += f / rows;
    EXPECT_NEAR(outcome.constants[170], mean, 1e-12);
  });
}

// Between insulated ends, f = row sum has the solution 1.
TEST(SolveOnce, AWaveMayExceedTheCache) {
  on_ranks({1}, [](MPI_Comm comm) {
    constexpr Index length = 70000;
    std::vector<double> sums(16 * length);
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] = 1 + static_cast<double>(k % 7);
    std::vector<double> values = sums;
    const ConstLineView centre{sums.data(), {length, 16}, {16, 1}};
    make_line_solver(RowSplit(comm, length))
        ->solve_once({.lines = 16, .centre = Centre::matrix_row_sum, .rows = {-1.0, centre, -2.0}},
                     {values.data(), centre.rows, centre.lines});
    EXPECT_TRUE(std::ranges::all_of(values, [](double x) { return std::abs(x - 1) < 1e-14; }));
  });
}

TEST(SolveOnce, ErrorsNameTheLineOfTheWholeBatch) {
  for_each_shape([](const RowSplit& split, Index lines, Index planes, Random& random) {
    const Problem problem = diffusion(lines, planes, [](Index line) {
      return line == 171 ? std::numeric_limits<double>::infinity() : 1;
    });
    const std::string plane = planes > 1 ? " in plane " + std::to_string(171 / lines) : "";
    expect_input_error([&] { solve_once(*make_line_solver(split), problem, split, random); },
                       {"infinite", "line " + std::to_string(171 % lines) + plane});
  });
}

TEST(SolveOnce, ExtremeRightHandSidesAreTreatedAsBySolve) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const RowSplit split = even_split(comm, rows);
    const Index n = split.local_rows();
    const std::vector<double> sums(200 * n, 0x1p-10);
    const LineMatrices matrices{.lines = 200,
                                .centre = Centre::matrix_row_sum,
                                .rows = {-1.0, ConstLineView{sums.data(), {n, 1}, {200, n}}, -1.0}};
    std::vector<double> values(200 * n, 1.0);
    const LineView view{values.data(), {n, 1}, {200, n}};
    std::fill_n(&view(0, 50), n, 0x1p-1050);
    std::fill_n(&view(0, 100), n, 0.0);
    view(0, 150) = std::nan("");
    const auto solver = make_line_solver(split);
    solver->solve_once(matrices, view);
    EXPECT_EQ(view(1, 50), 0x1p-1040);
    EXPECT_EQ(view(1, 100), 0);
    EXPECT_TRUE(std::isnan(view(1, 150)));
    EXPECT_NEAR(view(1, 151), 1024, 1e-10);

    expect_input_error([&] { solver->solve(view); }, {"`factor`"});
    std::fill_n(&view(0, 180), n, 1e306);
    expect_input_error([&] { solver->solve_once(matrices, view); }, {"line 180", "overflows"});
    const LineView wrong{values.data(), {n, 1}, {rank_in(comm) == 0 ? 199 : 200, n}};
    expect_input_error([&] { solver->solve_once(matrices, wrong); }, {"199 lines"});
  });
}

}  // namespace
}  // namespace linewise::test
