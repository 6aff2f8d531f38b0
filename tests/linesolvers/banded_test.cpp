// Complex, pentadiagonal and block lines against LAPACK, on seeded random batches: any class of
// matrix, any size, any split and any strides.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <numbers>

#include "linesolvers/band_problem.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

using Filler = std::function<void(BandProblem&, Random&)>;

const std::vector<int> all_counts{1, 2, 3, 4, 5, 6, 7};
constexpr BandKind complex_tridiagonal{.is_complex = true};
constexpr BandKind pentadiagonal{.half_width = 2};

Index cases() {
  const char* const given = std::getenv("LINEWISE_PROPERTY_CASES");
  return given != nullptr ? std::atol(given) : 2;
}

Complex noise(Random& random) { return {uniform(random, -1, 1), uniform(random, -1, 1)}; }

bool is_on_diagonal(BandPlace place) {
  return place.offset == 0 && place.equation == place.component;
}

BandProblem random_sizes(BandKind kind, Random& random) {
  constexpr std::array<std::array<Index, 3>, 5> limits{
      {{4, 3, 2}, {12, 20, 2}, {40, 3, 7}, {200, 18, 1}, {700, 3, 1}}};
  const std::array<Index, 3> limit = limits[pick(random, 0, limits.size() - 1)];
  return {.kind = kind,
          .rows = pick(random, 1, std::max<Index>(limit[0] / kind.size, 4)),
          .lines = pick(random, 1, limit[1]),
          .planes = pick(random, 1, limit[2]),
          .periodic = pick(random, 0, 2) == 0,
          .one_matrix = pick(random, 0, 2) == 0,
          .complex_values = pick(random, 0, 5) == 0};
}

// The worst backward error of a batch is within 10 times LAPACK's. That counts as at least half a
// rounding error, since it is often 0 for a tiny system. The ranks share the lines out to check.
BandedDiagnostics expect_as_good_as_lapack(const BandProblem& problem, const LineVectors& rhs,
                                           MPI_Comm comm, Random& random) {
  const Call call = pick(random, 0, 1) == 0 ? Call::solve_once : Call::factor_and_solve;
  const BandOutcome outcome =
      solve(problem, rhs, call, random_split(comm, problem.rows, random), random);
  std::array<double, 2> worst{0, 0x1p-54};
  for (Index line = rank_in(comm); line < std::ssize(rhs); line += size_of(comm)) {
    const std::vector<Complex> theirs = lapack_solution(problem, line, rhs[line]);
    worst[0] =
        std::max(worst[0], backward_error(problem, line, outcome.solutions[line], rhs[line]));
    worst[1] = std::max(worst[1], backward_error(problem, line, theirs, rhs[line]));
  }
  MPI_Allreduce(MPI_IN_PLACE, worst.data(), 2, MPI_DOUBLE, MPI_MAX, comm);
  EXPECT_LE(worst[0], 10 * worst[1]);
  return outcome.diagnostics;
}

void for_each_case(const std::vector<BandKind>& kinds, Index repeats,
                   const std::function<void(BandProblem&, MPI_Comm, Random&)>& body) {
  on_ranks(all_counts, [&](MPI_Comm comm) {
    Index seed = Index{1000003} * size_of(comm);
    for (const BandKind& kind : kinds) {
      for (Index k = 0; k < repeats * cases(); ++k) {
        Random random(++seed);
        BandProblem problem = random_sizes(kind, random);
        SCOPED_TRACE(kind.name() + ", seed " + std::to_string(seed));
        body(problem, comm, random);
      }
    }
  });
}

void expect_solved(const std::vector<BandKind>& kinds, Index repeats, const Filler& fill) {
  for_each_case(kinds, repeats, [&](BandProblem& problem, MPI_Comm comm, Random& random) {
    fill(problem, random);
    expect_as_good_as_lapack(problem, problem.random_rhs(random), comm, random);
  });
}

void expect_refused(const BandProblem& problem, const LineVectors& rhs, MPI_Comm comm,
                    Random& random, const std::vector<std::string>& words) {
  const RowSplit split = random_split(comm, problem.rows, random);
  const Call call = pick(random, 0, 1) == 0 ? Call::solve_once : Call::factor_and_solve;
  expect_input_error([&] { solve(problem, rhs, call, split, random); }, words);
}

// Gives every diagonal the `share` of the sum of the moduli beside it, and keeps its sign.
void set_diagonals(BandProblem& problem, double share) {
  const BandProblem given = problem;
  const BandKind kind = problem.kind;
  problem.fill([&](BandPlace place) {
    const Complex value = given.at(place);
    if (!is_on_diagonal(place)) return value;
    double sum = -std::abs(value);
    for (place.offset = -kind.half_width; place.offset <= kind.half_width; ++place.offset) {
      for (place.component = 0; place.component < kind.size; ++place.component) {
        sum += std::abs(given.at(place));
      }
    }
    return value / std::abs(value) * sum * share;
  });
}

void fill_dominant(BandProblem& problem, Random& random) {
  problem.fill([&](BandPlace) { return noise(random); });
  set_diagonals(problem, uniform(random, 1.2, 3));
}

// Negative couplings that vary by a factor of up to 100, and row sums of `shift` times the
// diagonal.
void fill_diffusion(BandProblem& problem, Random& random, double shift) {
  const double contrast = uniform(random, 0, 2);
  problem.fill([&](BandPlace place) {
    const Index column = place.row + place.offset;
    if (!problem.periodic && (column < 0 || column >= problem.rows) && shift == 0) return 0.0;
    return (is_on_diagonal(place) ? 1 : -1) * std::pow(10, uniform(random, 0, contrast));
  });
  set_diagonals(problem, 1 + shift);
}

TEST(BandedLines, DominantMatricesNeedNoChecks) {
  for_each_case(all_band_kinds(), 1, [](BandProblem& problem, MPI_Comm comm, Random& random) {
    problem.fill([&](BandPlace) { return noise(random); });
    set_diagonals(problem, 4);
    EXPECT_FALSE(
        expect_as_good_as_lapack(problem, problem.random_rhs(random), comm, random).checked);
  });
}

TEST(BandedLines, NearlyDominant) {
  expect_solved(all_band_kinds(), 1, [](BandProblem& problem, Random& random) {
    problem.fill([&](BandPlace) { return noise(random); });
    set_diagonals(problem, uniform(random, 0.4, 1.2));
  });
}

TEST(BandedLines, DiffusionWithSmallShifts) {
  expect_solved(all_band_kinds(), 1, [](BandProblem& problem, Random& random) {
    fill_diffusion(problem, random, std::pow(10, -std::pow(uniform(random, 0, 3), 2)));
  });
}

// The condition of a random matrix with three bands can grow exponentially with its length, unless
// it is symmetric.
TEST(BandedLines, RandomEntries) {
  expect_solved(all_band_kinds(), 1, [](BandProblem& problem, Random& random) {
    problem.rows = std::min<Index>(problem.rows, 60);
    problem.fill([&](BandPlace) { return noise(random); });
  });
}

TEST(BandedLines, BlocksThatNeedPivotingAreNotChecked) {
  std::vector<BandKind> kinds = all_band_kinds();
  std::erase_if(kinds, [](BandKind kind) { return kind.size == 1; });
  for_each_case(kinds, 1, [](BandProblem& problem, MPI_Comm comm, Random& random) {
    problem.fill(
        [&](BandPlace at) { return at.offset == 0 && !is_on_diagonal(at) ? 0 : noise(random); });
    set_diagonals(problem, 4);
    const BandProblem ordered = problem;
    problem.fill([&](BandPlace place) {
      place.equation = (place.equation + place.row + place.matrix) % problem.kind.size;
      return ordered.at(place);
    });
    EXPECT_FALSE(
        expect_as_good_as_lapack(problem, problem.random_rhs(random), comm, random).checked);
  });
}

TEST(BandedLines, TenthOrderCompactScheme) {
  expect_solved({pentadiagonal}, 6, [](BandProblem& problem, Random&) {
    problem.fill([](BandPlace place) {
      return std::array{1.0, 0.5, 0.05}[std::abs(place.offset)];
    });
  });
}

TEST(BandedLines, CrankNicolsonForSchroedingersEquation) {
  expect_solved({complex_tridiagonal}, 8, [](BandProblem& problem, Random& random) {
    const double step = std::pow(10, uniform(random, -1, 4));
    const double depth = uniform(random, 0, 3);
    problem.fill([&](BandPlace place) {
      if (place.offset != 0) return Complex(0, -step);
      return Complex(1, step * (2 - depth * std::sin(0.1 * place.row + place.matrix)));
    });
  });
}

// Waves whose length makes some run of rows resonate, or all but.
TEST(BandedLines, HelmholtzLines) {
  expect_solved(all_band_kinds(), 1, [](BandProblem& problem, Random& random) {
    const Index run = pick(random, 1, 9);
    if ((problem.rows + 1) % (run + 1) == 0) ++problem.rows;
    const double detuning =
        problem.periodic ? 1e-3 : std::array{0.0, 1e-9, 1e-3}[pick(random, 0, 2)];
    const double centre = 2 * std::cos(std::numbers::pi / (run + 1)) + detuning;
    problem.fill([&](BandPlace place) {
      const double coupling = place.equation == place.component  ? 1
                              : place.equation < place.component ? 0.125
                                                                 : 0;
      return Complex(coupling, coupling) * std::array{centre, -1.0, 0.0}[std::abs(place.offset)];
    });
  });
}

TEST(BandedLines, ZeroDiagonalsFallBackToRotations) {
  for_each_case(all_band_kinds(), 1, [](BandProblem& problem, MPI_Comm comm, Random& random) {
    // The rows of a dominant matrix, exchanged in pairs.
    problem.rows += problem.rows % 2;
    problem.fill([&](BandPlace place) {
      const bool is_partner = place.offset == (place.row % 2 == 0 ? 1 : -1);
      if (is_partner && place.equation == place.component) return Complex(40, 1);
      return place.offset == 0 ? 0 : noise(random);
    });
    EXPECT_TRUE(
        expect_as_good_as_lapack(problem, problem.random_rhs(random), comm, random).pivoted);
  });
}

TEST(BandedLines, VeryLargeAndVerySmallNumbers) {
  for_each_case(all_band_kinds(), 1, [](BandProblem& problem, MPI_Comm comm, Random& random) {
    problem.rows = std::min<Index>(problem.rows, 30);
    fill_dominant(problem, random);
    const int exponent = static_cast<int>(pick(random, -990, 990));
    for (Complex& value : problem.coefficients) value *= std::ldexp(1.0, exponent);
    const Index of_rhs = pick(random, std::max(exponent, 0) - 990, std::min(exponent, 0) + 990);
    LineVectors rhs = problem.random_rhs(random);
    for (std::vector<Complex>& f : rhs) {
      for (Complex& value : f) value *= std::ldexp(1.0, static_cast<int>(of_rhs));
    }
    expect_as_good_as_lapack(problem, rhs, comm, random);
  });
}

TEST(BandedLines, ManyLinesGoInWaves) {
  on_ranks({1, 2}, [](MPI_Comm comm) {
    Random random(5);
    BandProblem problem{
        .kind = {.size = 3, .as_blocks = true}, .rows = 150, .lines = 150, .planes = 2};
    fill_dominant(problem, random);
    for (const Index matrix : {3, 170, 299}) problem.at({.matrix = matrix, .row = 80}) = 0;
    const LineVectors rhs = problem.random_rhs(random);
    const RowSplit split = even_split(comm, problem.rows);
    const BandOutcome once = solve(problem, rhs, Call::solve_once, split, random);
    EXPECT_TRUE(once.diagnostics.checked);
    EXPECT_EQ(once.solutions, solve(problem, rhs, Call::factor_and_solve, split, random).solutions);
    for (const Index line : {0, 170, 299}) {
      EXPECT_LT(backward_error(problem, line, once.solutions[line], rhs[line]), 1e-15);
    }
  });
}

TEST(BandedLines, SingularMatricesAreRefusedOnAllRanks) {
  for_each_case(all_band_kinds(), 2, [](BandProblem& problem, MPI_Comm comm, Random& random) {
    problem.rows += 1;
    BandProblem singular = problem;
    fill_dominant(problem, random);
    const Index matrix = pick(random, 0, problem.matrices() - 1);
    const Index row = pick(random, 0, problem.rows - 1);
    const Index flaw = pick(random, 0, 2);
    fill_diffusion(singular, random, 0);
    const BandProblem regular = problem;
    problem.fill([&](BandPlace place) {
      if (place.matrix != matrix) return regular.at(place);
      if (flaw == 0) return singular.at(place);
      const Index column = (place.row + place.offset + 2 * problem.rows) % problem.rows;
      const bool vanishes = flaw == 1 ? place.row == row && place.equation == 0
                                      : column == row && place.component == 0;
      return vanishes ? 0 : regular.at(place);
    });
    const std::string which =
        problem.matrices() > 1 ? "line " + std::to_string(matrix % problem.lines) : "";
    expect_refused(problem, problem.random_rhs(random), comm, random, {"singular", which});
  });
}

TEST(BandedLines, AnInverseThatGrowsWithoutSmallPivotsIsSingular) {
  for_each_case({complex_tridiagonal, pentadiagonal}, 2,
                [](BandProblem& problem, MPI_Comm comm, Random& random) {
                  problem.rows += 200;
                  problem.periodic = false;
                  const Index side = 2 * pick(random, 0, 1) - 1;
                  problem.fill([&](BandPlace place) {
                    return place.offset == side ? 1.3 : place.offset == 0;
                  });
                  expect_refused(problem, problem.random_rhs(random), comm, random, {"singular"});
                });
}

TEST(BandedLines, CoefficientsMustBeFinite) {
  for_each_case(all_band_kinds(), 1, [](BandProblem& problem, MPI_Comm comm, Random& random) {
    problem.rows += 2;
    fill_dominant(problem, random);
    const BandPlace place{pick(random, 0, problem.matrices() - 1),
                          pick(random, 1, problem.rows - 2), pick(random, -1, 1),
                          pick(random, 0, problem.kind.size - 1)};
    const bool is_nan = pick(random, 0, 1) == 0;
    problem.at(place) = is_nan ? std::nan("") : std::numeric_limits<double>::infinity();
    expect_refused(problem, problem.random_rhs(random), comm, random,
                   {"row " + std::to_string(place.row), is_nan ? "NaN" : "infinite"});
  });
}

TEST(BandedLines, ANaNStaysInItsLineAndAnOverflowIsAnError) {
  for_each_case({complex_tridiagonal, pentadiagonal, {.size = 5, .as_blocks = true}}, 2,
                [](BandProblem& problem, MPI_Comm comm, Random& random) {
                  problem.lines += 1;
                  problem.rows = std::min<Index>(problem.rows, 60);
                  problem.fill([&](BandPlace) { return 1e-20 * noise(random); });
                  if (pick(random, 0, 1) == 0) set_diagonals(problem, 3);
                  LineVectors rhs = problem.random_rhs(random);
                  const Index at = pick(random, 0, std::ssize(rhs[1]) - 1);
                  rhs[1][at] = std::nan("");
                  const LineVectors x = solve(problem, rhs, Call::solve_once,
                                              random_split(comm, problem.rows, random), random)
                                            .solutions;
                  EXPECT_TRUE(std::isnan(x[1][at].real()));
                  EXPECT_LT(backward_error(problem, 0, x[0], rhs[0]), 1e-15);
                  rhs[1][at] = 1e300;
                  expect_refused(problem, rhs, comm, random, {"line 1", "overflows"});
                });
}

TEST(BandedLines, BadSizesOnOneRankAreErrorsOnAll) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const RowSplit split(comm, 4);
    const Index off = rank_in(comm) == size_of(comm) - 1 ? 1 : 0;
    std::vector<double> numbers(40, 1.0);
    const LineView values{numbers.data(), {4, 1}};
    BandedLineSolver banded(split);
    expect_input_error([&] { banded.solve(values); }, {"`factor`"});
    expect_input_error([&] { banded.factor({.bands = {1.0, 4.0}}); }, {"3 or 5"});
    const LineView wrong{numbers.data(), {4 + off, 1}};
    expect_input_error(
        [&] {
          banded.factor({.bands = {1.0, wrong, 9.0, 1.0, 1.0}});
        },
        {"bands[1]", "5 rows"});
    expect_input_error([&] { banded.solve_once({.bands = {1.0, 4.0, 1.0}}, wrong); }, {"5 rows"});
    banded.solve_once({.bands = {1.0, 4.0, 1.0}}, values);
    expect_input_error([&] { banded.solve(values); }, {"`factor`"});
    banded.solve_once({.lines = 0, .bands = {1.0, 4.0, 1.0}}, {nullptr, {4, 1}, {0, 4}});

    BlockLineSolver blocks(split);
    const std::array<double, 4> unit{9, 0, 0, 9};
    const BlockCoefficient<double> diagonal{unit.data(), {2, 2}, {2, 1}};
    const BlockCoefficient<double> ones{numbers.data(), {2, 0}, {2, 0}};
    BlockMatrices matrices{
        .block_size = 2 + 7 * off, .lower = ones, .diagonal = diagonal, .upper = ones};
    expect_input_error([&] { blocks.factor(matrices); }, {"block_size", "1 to 8"});
    matrices.block_size = 2 + off;
    expect_input_error([&] { blocks.factor(matrices); }, {"lower", "2 x 2"});
    matrices.block_size = 2;
    blocks.factor(matrices);
    expect_input_error(
        [&] {
          blocks.solve({numbers.data(), {2 + off, 1}, {4, 3}});
        },
        {"3 components"});
    if (size_of(comm) == 1) return;
    matrices.periodic = off == 1;
    expect_input_error([&] { blocks.factor(matrices); }, {"different batches"});
  });
}

// Mode 0 of a Neumann problem after a Fourier transform loses its mean.
TEST(ComplexLines, ARealSolverTakesComplexRightHandSides) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const RowSplit split = even_split(comm, 40);
    const std::vector<double> shifts{0, 0.5, 2};
    const auto solver = make_line_solver(split);
    solver->factor({.lines = 3,
                    .centre = Centre::matrix_row_sum,
                    .rows = {-1.0, Coefficient::per_line(shifts), -1.0}});
    const double angle = 3 * std::numbers::pi / 40;
    const auto mode = [&](Index k) {
      const Index row = split.first_row() + k / 3;
      return Complex(1, -2) * std::cos(angle * (row + 0.5));
    };
    std::vector<Complex> values(3 * split.local_rows());
    for (Index k = 0; k < std::ssize(values); ++k) {
      values[k] =
          (2 - 2 * std::cos(angle) + shifts[k % 3]) * mode(k) + (k % 3 == 0 ? Complex(3, 4) : 0);
    }
    std::vector<Complex> removed(3, 9);
    solve_complex(*solver, {values.data(), {split.local_rows(), 3}, {3, 1}}, removed);
    for (Index k = 0; k < std::ssize(values); ++k) EXPECT_LT(std::abs(values[k] - mode(k)), 1e-12);
    EXPECT_LT(std::abs(removed[0] - Complex(3, 4)) + std::abs(removed[2]), 1e-14);
  });
}

// It knows only the interface of a plug-in.
class Forwarding final : public LineSolver {
 public:
  explicit Forwarding(const RowSplit& split) : solver_(make_line_solver(split)) {}

  void factor(const LineMatrices& matrices) override { solver_->factor(matrices); }
  void solve(LineView values) override { solver_->solve(values); }

 private:
  std::unique_ptr<LineSolver> solver_;
};

// x = 1 solves rows that sum to f. The batch is large enough to go in waves on one rank.
TEST(ComplexLines, EachPartKeepsItsDigitsWhateverTheOther) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    constexpr Index lines = 9000;
    const RowSplit split = even_split(comm, 33);
    const Index rows = split.local_rows();
    const auto exact = [](Index line) {
      return line == 4321 ? Complex(1e300, 1e-307) : Complex(line, line % 3);
    };
    const std::array<std::unique_ptr<LineSolver>, 2> solvers{make_line_solver(split),
                                                             std::make_unique<Forwarding>(split)};
    for (const std::unique_ptr<LineSolver>& solver : solvers) {
      solver->factor({.lines = lines, .centre = Centre::matrix_row_sum, .rows = {-9.0, 1.0, -9.0}});
      std::vector<Complex> values(rows * lines);
      for (Index k = 0; k < std::ssize(values); ++k) values[k] = exact(k / rows);
      const ComplexLineView view{values.data(), {rows, 1}, {lines, rows}};
      solve_complex(*solver, view);
      Index wrong = 0;
      for (Index k = 0; k < std::ssize(values); ++k) {
        const Complex error = values[k] - exact(k / rows);
        wrong += !(std::abs(error.real()) <= 1e-14 * exact(k / rows).real() &&
                   std::abs(error.imag()) <= 1e-14 * exact(k / rows).imag());
      }
      EXPECT_EQ(wrong, 0);

      solver->factor(
          {.lines = lines, .centre = Centre::matrix_row_sum, .rows = {-1.0, 1e-9, -1.0}});
      std::ranges::fill(values, Complex(1, 1));
      std::fill_n(&view(0, 8765), rows, Complex(1, 1e305));
      expect_input_error([&] { solve_complex(*solver, view); }, {"line 8765", "overflows"});
    }
  });
}

}  // namespace
}  // namespace linewise::test
