// A rank runs out of memory while lines are split and factored.
#include <linewise/linesolvers/banded_lines.hpp>
#include <linewise/linesolvers/c/lines.h>
#include <linewise/linesolvers/line_solver.hpp>

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "failure/sweep.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

// Lines of tridiag(-1, 2 + shift, -1), each with its own copy of the shift.
struct Lines {
  const char* name;
  double shift;
  Index count = 3;
  bool by_row = false;
  bool periodic = false;
};

constexpr std::array<Lines, 6> batches{{
    {.name = "dominant", .shift = 0.5},
    {.name = "periodic", .shift = 0.5, .periodic = true},
    {.name = "given by row", .shift = 0.5, .by_row = true},
    {.name = "indefinite", .shift = -1.3},
    {.name = "singular", .shift = 0, .periodic = true},
    {.name = "many", .shift = 1e-3, .count = 1100},
}};

// The lines, on an uneven split with an empty rank, and a right-hand side whose solution is known.
class Trial {
 public:
  Trial(MPI_Comm comm, const Lines& lines)
      : comm_(comm),
        lines_(lines),
        split_(comm, rows()),
        shifts_(lines.count, lines.shift),
        values_(rows() * lines.count),
        off_diagonal_(rows() + 1, -1.0) {}

  Index rows() const { return std::array<Index, 4>{4, 0, 5, 3}.at(rank_in(comm_)); }

  void solve_with(LineSolver& solver) {
    const Coefficient lower =
        lines_.by_row ? Coefficient::per_row(std::span(off_diagonal_).first(rows())) : -1.0;
    solver.factor({.lines = lines_.count,
                   .centre = Centre::row_sum,
                   .rows = {lower, Coefficient::per_line(shifts_), -1.0},
                   .periodic = lines_.periodic});
    for (Index i = 0; i < std::ssize(values_); ++i) {
      const Index row = i / lines_.count;
      values_[i] = (2 + lines_.shift) * exact(row) - exact(row - 1) - exact(row + 1);
    }
    solver.solve({values_.data(), {rows(), lines_.count}, {lines_.count, 1}});
  }

  void expect_solution() const {
    double error = 0;
    for (Index i = 0; i < std::ssize(values_); ++i) {
      error += std::abs(values_[i] - exact(i / lines_.count)) / lines_.count;
    }
    EXPECT_LT(error, 1e-11);
  }

 private:
  // Its mean is 0.
  double exact(Index local_row) const {
    const Index count = split_.global_rows();
    const Index row = split_.first_row() + local_row;
    if (!lines_.periodic && (row < 0 || row == count)) return 0;
    return (row + count) % count - 0.5 * (count - 1);
  }

  MPI_Comm comm_;
  Lines lines_;
  RowSplit split_;
  std::vector<double> shifts_;
  std::vector<double> values_;
  std::vector<double> off_diagonal_;
};

// The solve is part of it, since a factoring that sends no message leaves its error to the solve.
void sweep_line_solver(MPI_Comm comm, const std::string& name, Exchange exchange,
                       const Lines& lines) {
  SCOPED_TRACE(name + ", exchange " + std::to_string(static_cast<int>(exchange)) + ", " +
               lines.name);
  const Communicator all(comm);
  Trial trial(comm, lines);
  const std::function<std::unique_ptr<LineSolver>()> create = [&] {
    const RowSplit split(all, trial.rows());
    std::unique_ptr<LineSolver> solver;
    collectively(all.handle(), [&] { solver = make_line_solver(split, name, {exchange}); });
    return solver;
  };
  sweep_failures(comm, 12, [&] {
    const std::unique_ptr<LineSolver> solver = create();
    try {
      trial.solve_with(*solver);
    } catch (const ResourceError&) {
      // Unless memory is still short, the same solver now works.
      trial.solve_with(*solver);
      trial.expect_solution();
      throw;
    }
  });
  trial.solve_with(*create());
  trial.expect_solution();
}

TEST(LackOfMemory, InEveryLineSolver) {
  std::vector<std::string> names = builtin_line_solvers().names();
  names.emplace_back("auto");
  on_ranks({4}, [&](MPI_Comm comm) {
    for (const std::string& name : names) {
      for (const Exchange exchange : {Exchange::scan, Exchange::dichotomy, Exchange::tuned}) {
        if (exchange != Exchange::scan && !name.starts_with("dichotomy")) continue;
        for (const Lines& lines : batches) sweep_line_solver(comm, name, exchange, lines);
      }
    }
  });
}

// The last of 40 lines needs checks.
TEST(LackOfMemory, InSolveOnceAndInBandedLines) {
  on_ranks({3}, [](MPI_Comm comm) {
    const RowSplit split(comm, 4);
    std::vector<double> diagonal(160, 5.0);
    diagonal.back() = 0.7;
    std::vector<double> values(160, 1.0);
    const ConstLineView centre{diagonal.data(), {4, 1}, {40, 4}};
    const LineView view{values.data(), {4, 1}, {40, 4}};
    const BandedMatrices banded{.lines = 40, .bands = {0.5, 1.0, centre, 1.0, 0.5}};
    sweep_failures(comm, 40, [&] {
      std::unique_ptr<LineSolver> solver;
      std::optional<BandedLineSolver> of_bands;
      collectively(split.communicator().handle(), [&] {
        solver = make_line_solver(split);
        of_bands.emplace(split);
      });
      solver->solve_once({.lines = 40, .rows = {-1.0, centre, -1.0}}, view);
      of_bands->solve_once(banded, view);
    });
  });
}

TEST(LackOfMemory, InTheLinesOfTheCInterface) {
  on_ranks({3}, [](MPI_Comm comm) {
    const std::array<int64_t, 2> count{4, 3};
    const std::array<double, 4> centre{3, 4, 5, 6};
    const linewise_shape by_row{{4, 1, 1}, {1, 0, 0}};
    const double off_diagonal = -1;
    const ResourceError reported("", "LINEWISE_RESOURCE_ERROR");
    sweep_failures(comm, 20, [&] {
      linewise_lines* lines = nullptr;
      int status = linewise_lines_create(comm, 2, count.data(), 0, &lines);
      if (status == 0) {
        status = linewise_lines_factor(lines, &off_diagonal, nullptr, centre.data(), &by_row,
                                       &off_diagonal, nullptr);
      }
      linewise_lines_destroy(&lines);
      if (status == LINEWISE_RESOURCE_ERROR) throw ResourceError(reported);
      EXPECT_EQ(status, 0);
    });
  });
}

}  // namespace
}  // namespace linewise::test
