#include <linewise/linesolvers/line_solver.hpp>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstring>
#include <functional>
#include <limits>
#include <numbers>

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

TEST(TridiagonalDeck, AMatrixRowSumLeavesOutTheCorners) {
  const std::string deck = R"(constants: {n: 30}
tridiagonal: {rows: n, lower: -i/i, matrix_row_sum: 1e-15, upper: -1.5, rhs: 3e-15}
reference: {solution: 3, max_error: 1e-13}
)";
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (const char* change :
         {"constants.n=1", "constants.n=2", "tridiagonal.first_row={upper: -2}",
          "tridiagonal.last_row={row_sum: 1e-15}"}) {
      expect_solved_by(all_solvers, sandbox, deck, {change});
    }
    expect_solved_by(all_solvers, sandbox, deck,
                     {"tridiagonal.lower=-1.5", "tridiagonal.periodic=true"});
    expect_refusal(sandbox.run(deck, {"tridiagonal.row_sum=1"}),
                   {"tridiagonal.matrix_row_sum: ", "replaces `row_sum`"});
  });
}

TEST(TridiagonalDeck, RefusesASolutionThatOverflows) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    expect_refusal(Sandbox(comm).run(R"(tridiagonal:
  {rows: 40, series: 3, lower: -1e-9, diagonal: 3e-9, upper: -1e-9, rhs: 1 + 1e305*(m == 2)})"),
                   {"tridiagonal: ", "line 2 overflows"});
  });
}

// An open line of equal rows, but for the centres of its end rows.
struct System {
  double lower, centre, upper;
  std::function<double(int)> rhs;
  double end_centre = centre;
};

#ifdef __SIZEOF_FLOAT128__
__extension__ using Quad = __float128;
#else
using Quad = long double;
#endif

Quad magnitude(Quad value) { return value < 0 ? -value : value; }

// Elimination with row exchanges, in quadruple precision. The centres are diagonals or, if
// `summed`, sums of what is in the matrix.
std::vector<Quad> solve_exactly(const System& system, int rows, bool summed) {
  std::vector<std::array<Quad, 4>> band;  // from the first entry that is left, then f
  for (int i = 0; i < rows; ++i) {
    const Quad lower = i > 0 ? system.lower : 0, upper = i + 1 < rows ? system.upper : 0;
    const Quad diagonal =
        (i > 0 && i + 1 < rows ? system.centre : system.end_centre) - (summed ? lower + upper : 0);
    band.push_back(i > 0 ? std::array<Quad, 4>{lower, diagonal, upper, system.rhs(i)}
                         : std::array<Quad, 4>{diagonal, upper, 0, system.rhs(i)});
  }
  for (int i = 0; i + 1 < rows; ++i) {
    std::array<Quad, 4>&pivot = band[i], &next = band[i + 1];
    if (magnitude(next[0]) > magnitude(pivot[0])) std::swap(pivot, next);
    const Quad factor = next[0] / pivot[0];
    next = {next[1] - factor * pivot[1], next[2] - factor * pivot[2], 0,
            next[3] - factor * pivot[3]};
  }
  std::vector<Quad> x(rows + 2);
  for (int i = rows - 1; i >= 0; --i) {
    x[i] = (band[i][3] - band[i][1] * x[i + 1] - band[i][2] * x[i + 2]) / band[i][0];
  }
  x.resize(rows);
  return x;
}

// Runs a batch, and expects an estimate that is neither too low nor, by `slack`, too high.
Transcript expect_honest(const Sandbox& sandbox, const std::vector<System>& systems, int rows,
                         bool summed, const Words& overrides, double slack) {
  const std::size_t series = systems.size();
  const auto write = [&](const char* name, const std::function<double(const System&, int)>& entry) {
    std::string table;
    for (int i = 0; i < rows; ++i) {
      for (const System& system : systems) table += fmt::format("{} ", entry(system, i));
      table += "\n";
    }
    sandbox.write(name, table);
  };
  write("l.txt", [](const System& system, int) { return system.lower; });
  write("c.txt",
        [&](const System& s, int i) { return i % (rows - 1) == 0 ? s.end_centre : s.centre; });
  write("u.txt", [](const System& system, int) { return system.upper; });
  write("f.txt", [](const System& system, int i) { return system.rhs(i); });
  Transcript run = sandbox.run(
      fmt::format(
          "tridiagonal: {{rows: {}, series: {}, lower: {{file: l.txt}}, {}: {{file: c.txt}}, "
          "upper: {{file: u.txt}}, rhs: {{file: f.txt}}}}\noutput: {{solution: x.npy}}\n",
          rows, series, summed ? "matrix_row_sum" : "diagonal"),
      overrides);
  const std::string bytes = contents_of("x.npy");
  std::vector<double> x(rows * series);
  std::memcpy(x.data(), &bytes.at(bytes.size() - 8 * x.size()), 8 * x.size());
  const bool rows_are_adjacent = bytes.find("'fortran_order': True") != std::string::npos;
  double worst = 0;
  for (std::size_t m = 0; m < series; ++m) {
    const std::vector<Quad> exact = solve_exactly(systems[m], rows, summed);
    Quad error = 0, size = 0;
    for (int i = 0; i < rows; ++i) {
      error = std::max(error,
                       magnitude(x[rows_are_adjacent ? i + rows * m : m + series * i] - exact[i]));
      size = std::max(size, magnitude(exact[i]));
    }
    if (error > 0) worst = std::max(worst, static_cast<double>(error / size));
  }
  EXPECT_GE(run.number("error_estimate"), worst / 2);
  EXPECT_LE(run.number("error_estimate"), 10 * worst + slack);
  return run;
}

TEST(TridiagonalDeck, EstimatesTheErrorOfEachSystem) {
  const auto wave = [](double size) {
    return [size](int i) { return size * std::sin(1 + 0.1 * i * i); };
  };
  const auto resonant = [&](double gap, double size) {
    return System{-1, 2 * std::cos(7 * std::numbers::pi / 601) + gap, -1, wave(size)};
  };
  const System plain{-1, 2.5, -1, wave(1)};
  const std::vector<std::vector<System>> batches{
      {plain, {-1, 2.5, -1, wave(0)}},
      {{-1, 2, -1, wave(1e-305)}, {-1, 2.5, -1, wave(1e305)}, {-1e300, 2e300, -1e300, wave(1)}},
      {{-1, 1.3, -1, wave(1e-307)}, {-1e-305, 2.5e-305, -1e-305, wave(1)}},
      {{-1, 2 + 1e-12, -1, wave(1), 1 + 1e-12}},
      // The line solvers take these inner row sums for 0, beside ends that hardly leak.
      {{-0.1, std::nextafter(0.2, 1.0), -0.1, wave(1), 0.1 + 1e-11}, plain},
      {plain, resonant(1e-8, 1e-200)},
      {resonant(1e-13, 1e-30), plain, resonant(3e-14, 1)}};
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (std::size_t k = 0; k < batches.size(); ++k) {
      const std::string solver = "solver.line_solver=" + all_solvers[(k + size_of(comm)) % 4];
      SCOPED_TRACE(fmt::format("batch {}, {}", k, solver));
      for (const double tolerance : {1e-2, 1e-8, 1e-16}) {
        const Transcript run =
            expect_honest(sandbox, batches[k], 600, false,
                          {solver, fmt::format("solver.tolerance={}", tolerance)}, 1e-13);
        EXPECT_EQ(run.status, ExitStatus::solved);
        EXPECT_LE(run.number("error_estimate"), 100 * tolerance);
      }
    }
    expect_solved(expect_honest(sandbox, {{-1, 1e-12, -1, wave(1)}, {-1, 1e-18, -1, wave(1)}}, 600,
                                true, {}, 1e-13));
  });
}

TEST(TridiagonalDeck, AnAnswerThatRoundingRuinsIsInaccurate) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const auto ones = [](int) { return 1.0; };
    constexpr double any_pessimism = std::numeric_limits<double>::infinity();
    const System leaking{-0.1, std::nextafter(0.2, 1.0), -0.1, ones, 0.1 + 1e-15};
    const System underflowing{-1e300, 3e300, -1e300, [](int) { return 1e-300; }};
    for (const System& system : {leaking, underflowing}) {
      const Transcript run =
          expect_honest(sandbox, {{-1, 3, -1, ones}, system}, 600, false, {}, any_pessimism);
      EXPECT_EQ(run.json("converged"), "false");
      EXPECT_EQ(run.status, ExitStatus::missed);
      EXPECT_GT(run.number("error_estimate"), 1e-2);
    }
  });
}

TEST(TridiagonalDeck, ASingularSystemRaisesNoFalseAlarm) {
  const std::string deck = R"(
tridiagonal: {rows: 3000, lower: -0.1 - i/7, matrix_row_sum: 0, upper: -0.1 - (i + 1)/7, rhs: 0.3}
reference: {solution: 0, max_error: 1e-15}
)";
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (const Words& changes :
         {Words{},
          {"tridiagonal.rhs=0"},
          {"tridiagonal.rows=1"},
          {"reference=null", "tridiagonal.rhs=1e9 + sin(i)"},
          {"tridiagonal.matrix_row_sum=null", "tridiagonal.diagonal=0.2 + (2*i + 1)/7",
           "tridiagonal.first_row={row_sum: 0}", "tridiagonal.last_row={row_sum: 0}"}}) {
      SCOPED_TRACE(testing::PrintToString(changes));
      const Transcript run = sandbox.run(deck, changes);
      EXPECT_EQ(run.status, ExitStatus::solved) << run.err;
      EXPECT_LE(run.number("error_estimate"), 1e-6);
    }
  });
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
