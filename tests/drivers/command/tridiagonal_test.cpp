#include <linewise/linesolvers/line_solver.hpp>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>

#include "sandbox.hpp"
#include "support/dense.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

const Words general_solvers{"thomas", "dichotomy-general", "partition"};
const Words all_solvers = builtin_line_solvers().names();

// Its solution is x = i + 1.
const std::string ramp = R"(constants: {n: 10, d: 3}
tridiagonal:
  rows: n
  lower: -1
  diagonal: d
  upper: -1
  rhs: (d - 2)*(i + 1) + (i == n - 1)*(n + 1)
reference: {solution: i + 1, max_error: 1e-12*n}
)";

void expect_solved_by(const Words& solvers, const Sandbox& sandbox, const std::string& deck,
                      Words overrides = {}) {
  overrides.emplace_back();
  for (const std::string& solver : solvers) {
    overrides.back() = "solver.line_solver=" + solver;
    SCOPED_TRACE(testing::PrintToString(overrides));
    const Transcript run = sandbox.run(deck, overrides);
    expect_solved(run);
    EXPECT_LT(run.number("backward_error"), 1e-14);
  }
}

TEST(TridiagonalDeck, SolvesAnySplit) {
  on_ranks({1, 2, 3, 4, 5}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (const int rows : {1, 3, 63, 64, 65, 66}) {
      expect_solved_by(all_solvers, sandbox, ramp, {fmt::format("constants.n={}", rows)});
    }
  });
}

TEST(TridiagonalDeck, SolvesTheHardMatrices) {
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    expect_solved_by(all_solvers, sandbox, ramp, {"constants={n: 1e5, d: 1e4}"});
    expect_solved_by(all_solvers, sandbox, ramp, {"constants={n: 8, d: 2 + 1e-8}"});
    expect_solved_by(all_solvers, sandbox, ramp, {"constants={n: 64, d: 0}"});
    const Transcript resonant = sandbox.run(ramp, {"constants={n: 64, d: 0}"});
    expect_words(resonant.out, {"not diagonally dominant", "growth bound", "pivoting"});
    EXPECT_EQ(resonant.json("dominant"), "false");
    EXPECT_EQ(resonant.json("pivoted"), "true");
    expect_refusal(sandbox.run(ramp, {"constants={n: 63, d: 0}"}),
                   {"deck.yaml:2: tridiagonal: ", "singular"});
  });
}

TEST(TridiagonalDeck, MatchesADenseSolveWithEveryKeyInPlay) {
  const std::string deck = R"(
tridiagonal: {series: 2, lower: -1 - i/7, upper: m - 2, rhs: sin(i + m), diagonal: 6 + i*m,
              first_row: {upper: 0.5}, last_row: {diagonal: 9 - m}}
reference: {solution: {file: x.txt}, max_error: 1e-14}
)";
  const auto dense = [](int rows, int m, bool periodic) {
    DenseMatrix matrix(rows, DenseVector(rows));
    DenseVector rhs(rows);
    for (int i = 0; i < rows; ++i) {
      matrix[i][i] = i == rows - 1 ? 9 - m : 6 + i * m;
      if (periodic || i > 0) matrix[i][(i + rows - 1) % rows] += -1 - i / 7.0;
      if (periodic || i < rows - 1) matrix[i][(i + 1) % rows] += i == 0 ? 0.5 : m - 2;
      rhs[i] = std::sin(i + m);
    }
    return dense_solve(matrix, rhs);
  };
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (const int rows : {1, 2, 7}) {
      for (const bool periodic : {false, true}) {
        const DenseVector first = dense(rows, 0, periodic), second = dense(rows, 1, periodic);
        std::string table;
        for (int i = 0; i < rows; ++i) table += fmt::format("{} {}\n", first[i], second[i]);
        sandbox.write("x.txt", table);
        Words overrides{fmt::format("tridiagonal.rows={}", rows),
                        fmt::format("tridiagonal.periodic={}", periodic)};
        expect_solved_by(general_solvers, sandbox, deck, overrides);
        overrides.insert(overrides.end(),
                         {"tridiagonal.diagonal=null", "tridiagonal.row_sum=3 + i*m - i/7 + m"});
        expect_solved_by(general_solvers, sandbox, deck, overrides);
      }
    }
  });
}

TEST(TridiagonalDeck, KeepsATinyRowSumInTheEndRowsToo) {
  const std::string deck = R"(
tridiagonal: {rows: 50, lower: -1, row_sum: 1e-18, upper: -1, rhs: 3e-18, first_row: {upper: -2}, last_row: {row_sum: 1e-18}}
reference: {solution: 3, max_error: 1e-13}
)";
  on_ranks({1, 3}, [&](MPI_Comm comm) { expect_solved_by(all_solvers, Sandbox(comm), deck); });
}

TEST(TridiagonalDeck, SolvesSingularSystemsAndReportsTheShift) {
  // System 0 is a Neumann line whose last pivot is exactly 0. System 1 is regular.
  const std::string deck = R"(tridiagonal:
  rows: 20
  series: 2
  lower: -1
  diagonal: 2 + m
  upper: -1
  first_row: {diagonal: 1 + m}
  last_row: {diagonal: 1 + m}
  rhs: (i == 19) - (i == 0) + m*i
reference: {solution: i, max_error: 1e-12}
)";
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    expect_solved_by(all_solvers, sandbox, deck);
    const Transcript shifted =
        sandbox.run(deck, {"tridiagonal.rhs=(i == 19) - (i == 0) + m*i - 5*(m == 0)"});
    expect_message(shifted, ExitStatus::solved, {"tridiagonal.rhs: warning"});
    EXPECT_NEAR(shifted.number("source_shift"), -5, 1e-13);
    const Transcript offset = sandbox.run(deck, {"reference.solution=i + 7 - 5*m"});
    EXPECT_NEAR(offset.number("max_error"), 2, 1e-12);
    EXPECT_NEAR(offset.number("l2_error"), std::sqrt(2), 1e-12);
  });
}

TEST(TridiagonalDeck, ChoosesAndRefusesByTheMatrix) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const auto solver_for = [&](const std::string& diagonal) {
      return sandbox
          .run(ramp,
               {"reference=null", "tridiagonal.series=256", "tridiagonal.diagonal=" + diagonal})
          .json("line_solver");
    };
    EXPECT_EQ(solver_for("3"), "\"dichotomy-toeplitz\"");
    EXPECT_EQ(solver_for("3 + m"), "\"dichotomy-toeplitz\"");
    EXPECT_EQ(solver_for("3 + i"), "\"dichotomy-general\"");
    expect_refusal(sandbox.run(ramp + "solver: {line_solver: dichotomy-toeplitz}",
                               {"tridiagonal.diagonal=3 + (i == 7)"}),
                   {"deck.yaml:9: solver.line_solver: ", "row 7", "dichotomy-general"});
    expect_refusal(sandbox.run(ramp, {"tridiagonal.upper=1/(i - 8)"}),
                   {"tridiagonal.upper: ", "infinite", "i = 8"});
    expect_refusal(sandbox.run(ramp, {"tridiagonal.series=3", "tridiagonal.rhs=sqrt(10 - i - m)"}),
                   {"tridiagonal.rhs: ", "NaN", "i = 9", "m = 2"});
    expect_solved(sandbox.run(ramp, {"tridiagonal.lower=-i/i"}));
    expect_refusal(sandbox.run(ramp, {"tridiagonal.lower=-i/i", "tridiagonal.periodic=yes"}),
                   {"NaN", "i = 0"});
  });
}

TEST(TridiagonalDeck, ReadsAndWritesArrays) {
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    sandbox.write("d.txt", "2\n3\n4\n");
    sandbox.write("f.txt", "0 0\n2 4\n10 20\n");
    const std::string deck = R"(tridiagonal:
  {rows: 3, series: 2, lower: -1, diagonal: {file: d.txt}, upper: -1, rhs: {file: f.txt}}
reference: {solution: (i + 1)*(m + 1), max_error: 1e-14})";
    expect_solved(sandbox.run(deck, {"output.solution=x.npy"}));
    expect_words(contents_of("x.npy"), {"(3, 2)"});
    expect_solved(sandbox.run(deck, {"tridiagonal.rhs={file: x.npy}", "tridiagonal.lower=0",
                                     "tridiagonal.diagonal=1", "tridiagonal.upper=0"}));
    expect_refusal(sandbox.run(deck, {"tridiagonal.rows=4"}),
                   {"deck.yaml:2: tridiagonal.diagonal: ", "is 3 long", "be 4 x 2"});
    const std::string bytes = contents_of("x.npy");
    sandbox.write("x.npy", bytes.substr(0, bytes.size() - 8));
    expect_refusal(sandbox.run(deck, {"tridiagonal.rhs={file: x.npy}"}),
                   {"tridiagonal.rhs: x.npy: ", "truncated"});
  });
}

}  // namespace
}  // namespace linewise::test
