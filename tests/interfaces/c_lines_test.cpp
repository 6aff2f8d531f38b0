// The C interface of the line solvers. Right-hand sides are made from a known solution.
#include <linewise/linesolvers/c/line_kinds.h>
#include <linewise/linesolvers/line_solver.hpp>

#include <cmath>
#include <complex>

#include "interfaces/support.hpp"
#include "support/allocations.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

constexpr double minus_one = -1, two = 2, four = 4;

// A block of a 7 x 6 x 5 array that is split along `axis`. Of 3 or more ranks, rank 1 has no rows.
struct Block {
  Block(MPI_Comm comm, int along) : axis(along), rows(count[along]) {
    const auto first_of = [&](int rank) {
      return rows * (rank == 2 && size_of(comm) > 2 ? 1 : rank) / size_of(comm);
    };
    first = first_of(rank_in(comm));
    count[axis] = first_of(rank_in(comm) + 1) - first;
    expect_ok(linewise_lines_create(comm, 3, count.data(), axis, &lines));
  }
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block() { linewise_lines_destroy(&lines); }

  // The solution, `step` rows on from a local point.
  double exact(Point at, int step = 0, bool periodic = false) const {
    at[axis] += first + step;
    if (periodic) at[axis] = (at[axis] + rows) % rows;
    if (at[axis] < 0 || at[axis] == rows) return 0;
    return std::sin(1.0 + at[0] * at[0] + 3 * at[1] + at[1] * at[2] + 5 * at[2]);
  }

  void expect_solves(GhostedArray& values) const {
    const auto solve = [&] {
      expect_ok(linewise_lines_solve(lines, values.data(), values.shape()));
    };
    EXPECT_EQ(allocations_in(solve), 0);
    for (const Point& at : values.points()) EXPECT_NEAR(values[at], exact(at), 1e-13);
    EXPECT_TRUE(values.ghosts_untouched());
  }

  int factor(const double& off_diagonal, const double& centre) const {
    return linewise_lines_factor(lines, &off_diagonal, nullptr, &centre, nullptr, &off_diagonal,
                                 nullptr);
  }

  std::string line_solver() const {
    const char* name = "";
    expect_ok(linewise_lines_get_text(lines, "line_solver", &name));
    return name;
  }

  Point count{7, 6, 5};
  int axis;
  Index rows;
  Index first = 0;
  linewise_lines* lines = nullptr;
};

void solve_general_lines(const Block& block, bool periodic, bool last_axis_fastest) {
  GhostedArray lower(block.count, true), centre(block.count, false);
  GhostedArray values(block.count, last_axis_fastest);
  for (const Point& at : values.points()) {
    lower[at] = block.exact(at);
    centre[at] = 4 + block.exact(at, 1);
    values[at] = lower[at] * block.exact(at, -1, periodic) + centre[at] * block.exact(at) -
                 block.exact(at, 1, periodic);
  }
  expect_ok(linewise_lines_set_option(block.lines, "periodic", periodic ? "true" : "false"));
  expect_ok(linewise_lines_factor(block.lines, lower.data(), lower.shape(), centre.data(),
                                  centre.shape(), &minus_one, nullptr));
  block.expect_solves(values);
}

// With 1 on every row of a ring, the solution is 1 over the sum of the bands.
TEST(CLineKinds, SingleRealNumbersStandBesideAComplexBand) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const Block block(comm, 1);
    expect_ok(linewise_lines_set_option(block.lines, "periodic", "true"));
    std::array<double, 2> beside{-1, -1};
    std::complex<double> centre(2, 4);
    std::array<linewise_array, 3> bands{};
    bands[0].data = bands[2].data = beside.data();
    bands[1].data = &centre;
    bands[1].is_complex = 1;
    std::vector<std::complex<double>> x(7 * block.count[1] * 5, 1);
    linewise_array values{};
    values.data = x.data();
    values.is_complex = 1;
    values.shape = {{7, block.count[1], 5}, {1, 7, 7 * block.count[1]}};
    expect_ok(linewise_lines_solve_bands_once(block.lines, 3, bands.data(), &values));
    for (const std::complex<double>& value : x) {
      EXPECT_LT(std::abs(value - std::complex(0.0, -0.25)), 1e-15);
    }
    expect_refusal(linewise_lines_factor_bands(block.lines, 4, bands.data()), "3 or 5");
    bands[0].shape = {{7, 1, 1}, {1, 0, 0}};
    expect_refusal(linewise_lines_factor_bands(block.lines, 3, bands.data()), "make it complex");
  });
}

TEST(CLines, SolvesAlongEveryAxisInEitherStorageOrder) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for (const int axis : {0, 1, 2}) {
      const Block block(comm, axis);
      solve_general_lines(block, false, false);
      solve_general_lines(block, true, true);
      EXPECT_EQ(block.line_solver(), "dichotomy-general");
    }
  });
}

TEST(CLines, TakesEachLineSolverByName) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Block block(comm, 1);
    const LineSolverRegistry table = builtin_line_solvers();
    for (const LineSolverEntry& entry : table.entries()) {
      if (entry.toeplitz_only) continue;
      expect_ok(linewise_lines_set_option(block.lines, "line_solver", entry.name.c_str()));
      solve_general_lines(block, false, true);
      EXPECT_EQ(block.line_solver(), entry.name);
    }
  });
}

// With either sum, a constant solution leaves the row sums of the matrix.
TEST(CLines, TheTwoRowSumsDifferInTheEndRows) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const Block block(comm, 1);
    for (const std::string centre : {"matrix_row_sum", "row_sum"}) {
      GhostedArray values(block.count, false);
      for (const Point& at : values.points()) {
        const Index row = block.first + at[1];
        values[at] = centre == "row_sum" && (row == 0 || row == block.rows - 1) ? 3 : 2;
      }
      expect_ok(linewise_lines_set_option(block.lines, "centre", centre.c_str()));
      expect_ok(block.factor(minus_one, two));
      expect_ok(linewise_lines_solve(block.lines, values.data(), values.shape()));
      for (const Point& at : values.points()) EXPECT_NEAR(values[at], 1, 1e-15);
    }
  });
}

TEST(CLines, AnOverflowIsAnInputErrorOnAllRanks) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const Block block(comm, 1);
    GhostedArray values(block.count, false);
    for (const Point& at : values.points()) values[at] = at[0] == 4 && at[2] == 2 ? 1e308 : 1;
    expect_ok(block.factor(-1e-9, 3e-9));
    EXPECT_EQ(linewise_lines_solve(block.lines, values.data(), values.shape()),
              LINEWISE_INPUT_ERROR);
    EXPECT_NE(std::string(linewise_last_error()).find("line 4 in plane 2 overflows"),
              std::string::npos);
    solve_general_lines(block, false, false);
  });
}

TEST(CLines, TakesEndRowsAndAShiftForEachLine) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const Block block(comm, 1);
    GhostedArray shift({7, 5, 1}, true), values(block.count, false);
    for (const Point& at : shift.points()) shift[at] = 1.0 + at[0] + 10 * at[1];
    for (const Point& at : values.points()) {
      const Index row = block.first + at[1];
      const double diagonal = row == 0 ? 3 : row == block.rows - 1 ? 5 : 2;
      values[at] = (diagonal + shift[{at[0], at[2], 0}]) * block.exact(at) - block.exact(at, -1) -
                   (row == 0 ? 2 : 1) * block.exact(at, 1);
    }
    expect_ok(linewise_lines_set_end_row(block.lines, "first", 0, 3, -2));
    expect_ok(linewise_lines_set_end_row(block.lines, "last", -1, 5, 0));
    expect_ok(linewise_lines_set_shift(block.lines, shift.data(), shift.shape()));
    for (const Point& at : shift.points()) shift[at] = NAN;  // it has been copied
    expect_ok(block.factor(minus_one, two));
    block.expect_solves(values);
    EXPECT_EQ(block.line_solver(), "dichotomy-toeplitz");
  });
}

TEST(CLines, ReturnsTheConstantsThatSingularLinesLose) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Block block(comm, 0);
    GhostedArray values(block.count, false), constants({6, 5, 1}, true);
    for (const Point& at : values.points()) {
      values[at] = block.exact(at, 1, true) - block.exact(at) + at[1] + 10 * at[2];
    }
    expect_ok(linewise_lines_set_option(block.lines, "periodic", "true"));
    expect_ok(linewise_lines_set_option(block.lines, "centre", "row_sum"));
    expect_ok(block.factor(minus_one, 0));
    expect_ok(linewise_lines_solve(block.lines, values.data(), values.shape()));
    expect_ok(
        linewise_lines_get_removed_constants(block.lines, constants.data(), constants.shape()));
    for (const Point& at : constants.points())
      EXPECT_NEAR(constants[at], at[0] + 10 * at[1], 1e-12);
    expect_refusal(linewise_lines_get_removed_constants(block.lines, values.data(), values.shape()),
                   "it must have 6 x 5");
  });
}

TEST(CLines, TellsWhetherTheMatricesAreDominant) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Block block(comm, 0);
    for (const double diagonal : {0.3, 4.0}) {
      double dominant = -1;
      expect_ok(block.factor(minus_one, diagonal));
      expect_ok(linewise_lines_get_number(block.lines, "dominant", &dominant));
      EXPECT_EQ(dominant, diagonal > 2 ? 1 : 0);
    }
  });
}

TEST(CLines, RefusesABadBlockOnAllRanks) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Point count{4, rank_in(comm) == 2 ? -1 : 3, 1};
    linewise_lines* lines = nullptr;
    expect_refusal(linewise_lines_create(comm, 2, count.data(), 0, &lines), "negative");
    expect_refusal(linewise_lines_create(comm, 2, count.data(), 2, &lines), "axis");
    expect_refusal(linewise_lines_create(comm, 4, count.data(), 0, &lines), "1 to 3");
    expect_refusal(linewise_lines_create(comm, 1, nullptr, 0, &lines), "count: it is null");
    expect_refusal(linewise_lines_create(MPI_COMM_NULL, 1, count.data(), 0, &lines), "COMM_NULL");
    expect_refusal(linewise_lines_set_option(lines, "periodic", "true"), "lines: it is null");
    linewise_lines_destroy(&lines);
  });
}

TEST(CLines, RefusesBadCallsAndWorksAfterThem) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Block block(comm, 0);
    linewise_lines* const lines = block.lines;
    GhostedArray values(block.count, false);
    expect_refusal(linewise_lines_solve(lines, values.data(), values.shape()), "factor them first");
    expect_refusal(linewise_lines_set_option(lines, "periodc", "true"), "mean 'periodic'");
    expect_refusal(linewise_lines_set_option(lines, "periodic", "maybe"), "false, true");
    expect_refusal(linewise_lines_set_option(lines, "line_solver", "tomas"), "mean 'thomas'");
    expect_refusal(linewise_lines_set_option(lines, "exchange", "skan"), "mean 'scan'");
    expect_refusal(linewise_lines_set_end_row(lines, "top", 0, 1, 0), "first, last");
    expect_refusal(linewise_lines_set_shift(lines, values.data(), values.shape()), "6 x 5");
    expect_refusal(block.factor(minus_one, NAN), "linewise_lines_factor: centre: ");

    expect_ok(block.factor(minus_one, four));
    linewise_shape wrong_on_one_rank = *values.shape();
    if (rank_in(comm) == 2) --wrong_on_one_rank.count[0];
    expect_refusal(linewise_lines_solve(lines, values.data(), &wrong_on_one_rank), "rows");
    double* const null_on_one_rank = rank_in(comm) == 2 ? nullptr : values.data();
    expect_refusal(linewise_lines_solve(lines, null_on_one_rank, values.shape()), "null");
    expect_refusal(linewise_lines_factor(lines, &minus_one, nullptr, null_on_one_rank,
                                         values.shape(), &minus_one, nullptr),
                   "centre: it is null");
    expect_ok(linewise_lines_set_option(lines, "periodic", "true"));
    expect_refusal(linewise_lines_solve(lines, values.data(), values.shape()), "factor them first");
    solve_general_lines(block, true, false);
  });
}

}  // namespace
}  // namespace linewise::test
