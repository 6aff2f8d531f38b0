// The contract of every registered line solver, on seeded random batches: any class of matrix, any
// size, any split, any kind of batch and any strides.
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstdlib>

#include "linesolvers/problem.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

using SolverMaker = std::function<std::unique_ptr<LineSolver>(const RowSplit&)>;

enum class Class {
  dominant,         // any signs
  barely_dominant,  // a diffusion operator of either sign, with shifts down to 1e-12
  singular,
  nearly_dominant,  // row sums a little below zero, here and there
  indefinite,
  mixed  // dominant, singular and indefinite lines side by side
};

// Random numbers that depend on the row, the line and the plane, as far as they are meant to.
class Generator {
 public:
  Generator(Random& random, bool toeplitz)
      : random_(random), by_row_(!toeplitz && chance(4) != 0) {}

  // A matrix for each line, of which there are enough for the single pass of `solve_once`.
  Problem problem_of_own_matrices(Class kind) {
    by_row_ = by_line_ = by_plane_ = true;
    fewest_lines_ = 16;
    return problem(kind);
  }

  Problem problem(Class kind) {
    Problem problem = sizes();
    problem.periodic = chance(3) == 0;
    problem.centre = chance(2) == 0 ? Centre::diagonal : Centre::row_sum;
    const double scale =
        (chance(2) == 0 ? 1 : -1) * std::ldexp(1.0, static_cast<int>(pick(random_, -30, 30)));
    const Index seed = pick(random_, 0, 1 << 30);
    problem.inner = rows(kind, problem, scale, seed, by_row_, 0);
    const bool neumann = (kind == Class::singular || kind == Class::mixed) && !problem.periodic;
    if (neumann || chance(2) == 0) {
      const bool open = !problem.periodic && (neumann || chance(2) == 0);
      problem.first_row = rows(kind, problem, scale, seed, false, open ? -1 : 0);
      problem.last_row = rows(kind, problem, scale, seed, false, open ? 1 : 0);
      if (neumann && problem.rows == 1) problem.last_row = RowFormulas{0.0, 0.0, 0.0};
    }
    if (kind == Class::mixed) {
      const Formula amount = noise(false, true, true);
      problem.shifts.emplace_back(
          map(amount, [scale](double t) { return scale * (t < 0.1   ? 0
                                                          : t < 0.3 ? -10 * t
                                                                    : t); }),
          1.0);
    } else if (kind != Class::singular) {
      for (Index k = chance(3); k > 0; --k) {
        const double size = kind == Class::barely_dominant ? 1e-9 : 1e-3;
        problem.shifts.emplace_back(
            map(noise(false, chance(2) == 0, chance(2) == 0),
                [=](double t) { return scale * size * t; }),
            map(noise(by_row_, false, false), [](double t) { return 0.5 + t; }));
      }
    }
    return problem;
  }

 private:
  Index chance(Index cases) { return pick(random_, 0, cases - 1); }

  Problem sizes() {
    constexpr std::array<std::array<Index, 3>, 7> limits{{{3, 3, 2},
                                                          {9, 40, 3},
                                                          {40, 40, 1},
                                                          {70, 3, 20},
                                                          {150, 36, 2},
                                                          {400, 18, 1},
                                                          {2500, 3, 1}}};
    const std::array<Index, 3> limit = limits[chance(std::ssize(limits))];
    Problem problem{.rows = pick(random_, 1, limit[0]),
                    .lines = pick(random_, 1, limit[1]),
                    .planes = pick(random_, 1, limit[2])};
    if (problem.lines * problem.planes >= fewest_lines_) return problem;
    (problem.lines == 1 && problem.planes > 1 ? problem.planes : problem.lines) += fewest_lines_;
    problem.rows = std::min<Index>(problem.rows, 600);
    return problem;
  }

  static double hash(Index seed, Index row, Index line, Index plane) {
    std::uint64_t bits = seed + 1000003 * row + 7919 * line + 104729 * plane;
    for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 29)) * 0xbf58476d1ce4e5b9U + 1;
    return static_cast<double>(bits >> 11) * 0x1p-53;
  }

  Formula noise(bool by_row, bool by_line, bool by_plane) {
    const Index seed = pick(random_, 0, 1 << 30);
    return {[=](Index row, Index line, Index plane) {
              return hash(seed, by_row ? row : 0, by_line ? line : 0, by_plane ? plane : 0);
            },
            by_row, by_line, by_plane};
  }

  static Formula map(Formula formula, const std::function<double(double)>& function) {
    formula.at = [inner = formula.at, function](Index row, Index line, Index plane) {
      return function(inner(row, line, plane));
    };
    return formula;
  }

  // (lower, row sum, upper) from three numbers in [0, 1). `style` is the same for a whole problem.
  static std::array<double, 3> row(Class kind, Index style, double a, double b, double c) {
    const double lower = -0.5 - a;
    const double upper = -0.5 - b;
    switch (kind) {
      case Class::dominant: {
        const double l = style % 5 == 0 ? 0 : 2 * a - 1;
        const double u = style % 7 == 0 ? 0 : 2 * b - 1;
        return {l, (std::abs(l) + l) + (std::abs(u) + u) + std::pow(10, 6 * c - 2), u};
      }
      case Class::barely_dominant: {
        const double shift = std::pow(10, -12 + static_cast<double>(style % 11) + c);
        if (style % 3 == 0) return {-lower, shift - 2 * (lower + upper), -upper};
        return {lower, shift, upper};
      }
      case Class::nearly_dominant:
        return {lower, 0.3 * c - 0.05, upper};
      case Class::indefinite:
        return {lower, -3 * c - 0.01, upper};
      default:
        return {lower, 0, upper};
    }
  }

  // `side` is -1 for a first row with no lower, 1 for a last row with no upper, else 0.
  RowFormulas rows(Class kind, const Problem& problem, double scale, Index style, bool by_row,
                   int side) {
    // Drift makes a line that is not strongly dominant exponentially ill-conditioned.
    const bool symmetric = style % 4 == 0 || (kind != Class::dominant && problem.rows > 12);
    const Index seed = by_row ? style : pick(random_, 0, 1 << 30);
    const auto part = [=, by_line = by_line_, by_plane = by_plane_,
                       centre = problem.centre](int which) {
      const auto at = [=](Index i, Index line, Index plane) {
        const auto draw = [&](Index stream, Index place) {
          return hash(seed + stream, by_row ? place : 0, by_line ? line : 0, by_plane ? plane : 0);
        };
        auto [lower, sum, upper] =
            row(kind, style, draw(0, i), symmetric ? draw(0, i + 1) : draw(17, i), draw(31, i));
        double& dropped = side < 0 ? lower : upper;
        if (side != 0) {
          sum -= dropped > 0 ? 2 * dropped : 0;
          dropped = 0;
        }
        if (centre == Centre::diagonal) sum -= lower + upper;
        return scale * std::array{lower, sum, upper}[which];
      };
      return Formula(at, by_row, by_line, by_plane);
    };
    return {part(0), part(1), part(2)};
  }

  Random& random_;
  bool by_row_;
  bool by_line_ = chance(2) == 0;
  bool by_plane_ = chance(2) == 0;
  Index fewest_lines_ = 1;
};

// LINEWISE_PROPERTY_CASES sets the number of cases for each class, solver and rank count.
Index case_count() {
  const char* const wanted = std::getenv("LINEWISE_PROPERTY_CASES");
  return wanted != nullptr ? std::atol(wanted) : 8;
}

void check(Class kind, double largest_backward_error, double largest_forward_error) {
  on_ranks({1, 2, 3, 4, 5, 6, 7}, [&](MPI_Comm comm) {
    for_each_solver([&](const LineSolverEntry& entry, const LineOptions& options) {
      // The further cases are for `solve_once`, which hands lines that need checks on to `solve`.
      const Index further = case_count() / (kind < Class::singular ? 2 : 8);
      for (Index number = 0; number < case_count() + further; ++number) {
        const bool once = number >= case_count();
        const Index seed = (number * 8 + size_of(comm)) * 8 + static_cast<Index>(kind);
        Random random(seed);
        Generator generator(random, entry.toeplitz_only);
        const Problem problem = once && !entry.toeplitz_only
                                    ? generator.problem_of_own_matrices(kind)
                                    : generator.problem(kind);
        SCOPED_TRACE(testing::Message()
                     << "seed " << seed << ": " << problem.rows << " x " << problem.lines << " x "
                     << problem.planes << (problem.periodic ? ", periodic" : ""));
        const RowSplit split = random_split(comm, problem.rows, random);
        const Outcome outcome =
            (once ? solve_once : solve)(*entry.create(split, options), problem, split, random);
        if (rank_in(comm) != 0) continue;
        EXPECT_LT(outcome.backward_error, largest_backward_error);
        if (problem.rows <= 70) {
          EXPECT_LT(forward_error(problem, outcome), largest_forward_error);
        }
        if (kind <= Class::singular) {
          EXPECT_TRUE(outcome.diagnostics.dominant);
        }
      }
    });
  });
}

// The forward errors allow for the condition numbers of each class.
TEST(LineProperty, Dominant) { check(Class::dominant, 1e-14, 1e-12); }
TEST(LineProperty, BarelyDominant) { check(Class::barely_dominant, 1e-14, 1e-2); }
TEST(LineProperty, Singular) { check(Class::singular, 1e-14, 1e-10); }
TEST(LineProperty, NearlyDominant) { check(Class::nearly_dominant, 1e-13, 1e-9); }
TEST(LineProperty, Indefinite) { check(Class::indefinite, 1e-13, 1e-9); }
TEST(LineProperty, Mixed) { check(Class::mixed, 1e-13, 1e-9); }

Formula table(std::vector<double> values) {
  return {[values = std::move(values)](Index row, Index, Index) { return values[row]; }, true,
          false, false};
}

// Calls `body` with a fresh solver that takes any matrix, and a seeded generator.
void for_each_case(Index cases,
                   const std::function<void(MPI_Comm, const SolverMaker&, Random&)>& body) {
  on_ranks({1, 2, 3, 5}, [&](MPI_Comm comm) {
    for_each_solver([&](const LineSolverEntry& entry, const LineOptions& options) {
      for (Index number = 0; number < cases && !entry.toeplitz_only; ++number) {
        const Index seed = number * 8 + size_of(comm);
        SCOPED_TRACE(testing::Message() << "seed " << seed);
        Random random(seed);
        body(
            comm, [&](const RowSplit& split) { return entry.create(split, options); }, random);
      }
    });
  });
}

// Small integers make zero pivots, singular parts and singular wholes all the time, and their dense
// solve tells for sure which it is.
TEST(LineProperty, SmallIntegersAreSolvedOrRefused) {
  for_each_case(4 * case_count(), [](MPI_Comm comm, const SolverMaker& make, Random& random) {
    Problem problem{.rows = pick(random, 1, 9), .periodic = pick(random, 0, 1) == 0};
    const auto integers = [&](Index largest) {
      std::vector<double> values(problem.rows);
      for (double& value : values) value = static_cast<double>(pick(random, -largest, largest));
      return table(values);
    };
    const bool zero_sums = pick(random, 0, 3) == 0;
    problem.periodic |= zero_sums;
    problem.centre = zero_sums ? Centre::row_sum : Centre::diagonal;
    problem.inner = {integers(2), integers(zero_sums ? 0 : 3), integers(2)};
    const RowSplit split = random_split(comm, problem.rows, random);
    const Tridiagonal matrix = problem.matrix(0, 0);
    SCOPED_TRACE(testing::PrintToString(std::array{matrix.lower, matrix.diagonal, matrix.upper}));
    if (is_solvable(matrix)) {
      const Outcome outcome = solve(*make(split), problem, split, random);
      EXPECT_LT(outcome.backward_error, 1e-13);
      EXPECT_LT(forward_error(problem, outcome), 1e-9);
    } else {
      expect_input_error([&] { solve(*make(split), problem, split, random); }, {"singular"});
    }
  });
}

// Diffusion through layers that differ by up to 1e8, with or without drift and a small reaction.
TEST(LineProperty, HighContrast) {
  for_each_case(case_count(), [](MPI_Comm comm, const SolverMaker& make, Random& random) {
    const Index rows = pick(random, 2, 1500);
    const double drift = pick(random, 0, 1) == 0 ? 1 : uniform(random, 0.3, 3);
    std::vector<double> lower{-1};
    std::vector<double> upper;
    for (Index i = 0; i < rows; ++i) {
      const bool new_layer = pick(random, 0, 19) == 0;
      lower.push_back(new_layer ? -std::pow(10, uniform(random, -4, 4)) : lower.back());
      upper.push_back(drift * lower.back());
    }
    Problem problem{.rows = rows,
                    .lines = 4,
                    .centre = Centre::row_sum,
                    .inner = {table(lower), pick(random, 0, 1) == 0 ? 0 : 1e-9, table(upper)},
                    .periodic = pick(random, 0, 2) == 0};
    SCOPED_TRACE(testing::Message()
                 << rows << " rows, drift " << drift << ", row sum "
                 << problem.inner.centre.at(0, 0, 0) << ", periodic " << problem.periodic);
    const RowSplit split = random_split(comm, rows, random);
    EXPECT_LT(solve(*make(split), problem, split, random).backward_error, 1e-14);
    if (pick(random, 0, 1) == 0) return;
    problem.lines = 16;
    problem.inner.upper.by_line = true;
    EXPECT_LT(solve_once(*make(split), problem, split, random).backward_error, 1e-14);
  });
}

}  // namespace
}  // namespace linewise::test
