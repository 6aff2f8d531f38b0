#include "linesolvers/problem.hpp"

#include <linewise/linesolvers/complex_lines.hpp>

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#include "support/allocations.hpp"
#include "support/dense.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

// A maximum that a NaN cannot slip past.
void raise(double& largest, long double value) {
  largest = std::isnan(value) ? std::numeric_limits<double>::infinity()
                              : std::max(largest, static_cast<double>(value));
}

// Half of the lines get f = A x for a rough x: their solutions are far smaller than the responses
// to the parts of f, which a solver must not add up.
std::vector<double> random_rhs(const Tridiagonal& matrix, Random& random) {
  const std::size_t n = matrix.diagonal.size();
  std::vector<double> x(n);
  for (double& value : x) value = uniform(random, -1, 1);
  if (pick(random, 0, 1) == 0) return x;
  std::vector<double> f(n);
  for (std::size_t i = 0; i < n; ++i) {
    f[i] = static_cast<double>(matrix.lower[i] * x[(i + n - 1) % n] + matrix.diagonal[i] * x[i] +
                               matrix.upper[i] * x[(i + 1) % n]);
  }
  return f;
}

std::vector<double> gather(ConstLineView values, const RowSplit& split) {
  const Index rows = split.global_rows();
  std::vector<double> all(rows * values.lines.count * values.planes.count);
  for (Index k = 0; k < values.lines.count * values.planes.count; ++k) {
    for (Index i = 0; i < values.rows.count; ++i) {
      all[k * rows + split.first_row() + i] =
          values(i, k % values.lines.count, k / values.lines.count);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM,
                split.communicator().handle());
  return all;
}

// The removed constant is measured in this unit, which makes it like an unknown.
long double unit_of(const Tridiagonal& matrix) {
  long double largest = 0;
  for (const long double value : matrix.diagonal) largest = std::max(largest, std::abs(value));
  return largest > 0 ? largest : 1;
}

// The solution and, for a singular matrix, the removed constant.
DenseVector solve_densely(const Tridiagonal& matrix, const DenseVector& rhs) {
  const std::size_t n = rhs.size();
  DenseMatrix dense(n, DenseVector(n));
  for (std::size_t i = 0; i < n; ++i) {
    dense[i][(i + n - 1) % n] += matrix.lower[i];
    dense[i][i] += matrix.diagonal[i];
    dense[i][(i + 1) % n] += matrix.upper[i];
  }
  const DenseVector units(n, unit_of(matrix));
  return matrix.singular ? bordered_solve(dense, rhs, units, units) : dense_solve(dense, rhs);
}

}  // namespace

double backward_error(const Tridiagonal& matrix, const std::vector<double>& x,
                      const std::vector<double>& rhs, double constant) {
  const std::size_t n = x.size();
  double residual = 0;
  double scale = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const long double left = matrix.lower[i] * x[(i + n - 1) % n];
    const long double middle = matrix.diagonal[i] * x[i];
    const long double right = matrix.upper[i] * x[(i + 1) % n];
    raise(residual, std::abs(left + middle + right + constant - rhs[i]));
    raise(scale, std::abs(left) + std::abs(middle) + std::abs(right) + std::abs(rhs[i]));
  }
  return residual == 0 ? 0 : residual / scale;
}

Tridiagonal Problem::matrix(Index line, Index plane) const {
  Tridiagonal result{.singular = true};
  for (Index i = 0; i < rows; ++i) {
    const RowFormulas& row = i == rows - 1 && last_row ? *last_row
                             : i == 0 && first_row     ? *first_row
                                                       : inner;
    long double lower = row.lower.at(i, line, plane);
    long double upper = row.upper.at(i, line, plane);
    long double diagonal = row.centre.at(i, line, plane);
    if (centre == Centre::row_sum) diagonal -= lower + upper;
    for (const auto& [amount, weight] : shifts) {
      diagonal += amount.at(i, line, plane) * weight.at(i, line, plane);
    }
    if (!periodic && i == 0) lower = 0;
    if (!periodic && i == rows - 1) upper = 0;
    if (centre == Centre::matrix_row_sum) diagonal -= lower + upper;
    result.lower.push_back(lower);
    result.diagonal.push_back(diagonal);
    result.upper.push_back(upper);
    result.singular &= std::abs(lower + upper + diagonal) <= 2.3e-16 * std::abs(diagonal);
  }
  return result;
}

Share::Share(const Problem& problem, const RowSplit& split, Random& random)
    : problem_(problem), split_(split), random_(random) {
  matrices_ = {.lines = problem.lines,
               .planes = problem.planes,
               .centre = problem.centre,
               .rows = sample(problem.inner),
               .periodic = problem.periodic};
  if (problem.first_row) matrices_.first_row = sample(*problem.first_row);
  if (problem.last_row) matrices_.last_row = sample(*problem.last_row);
  for (const auto& [amount, weight] : problem.shifts) {
    matrices_.shifts.push_back({sample(amount), sample(weight)});
  }
}

// The extents nest in any order, packed or with gaps, and sometimes run backwards.
LineView Share::allocate(bool by_row, bool by_line, bool by_plane) {
  LineView view{
      .rows = {split_.local_rows()}, .lines = {problem_.lines}, .planes = {problem_.planes}};
  std::array<std::pair<Extent*, bool>, 3> order{
      {{&view.rows, by_row}, {&view.lines, by_line}, {&view.planes, by_plane}}};
  if (pick(random_, 0, 1) == 0) std::swap(order[0], order[1]);
  if (pick(random_, 0, 3) == 0) std::shuffle(order.begin(), order.end(), random_);
  Index size = std::max(Index{1}, pick(random_, -2, 3));
  Index origin = 0;
  for (const auto& [extent, varies] : order) {
    if (!varies) continue;
    const bool backwards = pick(random_, 0, 11) == 0;
    const Index last = size * std::max(Index{0}, extent->count - 1);
    extent->stride = backwards ? -size : size;
    origin += backwards ? last : 0;
    size += last + std::max(Index{0}, pick(random_, -2, 2));
  }
  view.data = arrays_.emplace_back(size, gap).data() + origin;
  return view;
}

LineView Share::allocate_colliding() {
  const Index rows = split_.local_rows();
  const Index stride = (problem_.lines * problem_.planes + 513) / 512 * 512 + pick(random_, -2, 2);
  double* const data = arrays_.emplace_back(rows * stride + 1, gap).data();
  const bool backwards = pick(random_, 0, 3) == 0 && rows > 0;
  return {backwards ? data + (rows - 1) * stride : data,
          {rows, backwards ? -stride : stride},
          {problem_.lines, 1},
          {problem_.planes, problem_.lines}};
}

std::pair<Index, Index> Share::gaps() const {
  const Index entries = split_.local_rows() * problem_.lines * problem_.planes;
  return {std::ranges::count(arrays_.back(), gap), std::ssize(arrays_.back()) - entries};
}

Coefficient Share::sample(const Formula& formula) {
  if (!formula.by_row && !formula.by_line && !formula.by_plane) return formula.at(0, 0, 0);
  const LineView view = allocate(formula.by_row, formula.by_line, formula.by_plane);
  for (Index plane = 0; plane < (formula.by_plane ? problem_.planes : 1); ++plane) {
    for (Index line = 0; line < (formula.by_line ? problem_.lines : 1); ++line) {
      for (Index i = 0; i < (formula.by_row ? view.rows.count : 1); ++i) {
        view(i, line, plane) = formula.at(split_.first_row() + i, line, plane);
      }
    }
  }
  return ConstLineView(view);
}

RowCoefficients Share::sample(const RowFormulas& formulas) {
  return {sample(formulas.lower), sample(formulas.centre), sample(formulas.upper)};
}

// Solves for (1 - i / 2) f in an array that is laid out as `like` is in `array`. Halving rounds
// nothing, so the imaginary parts must follow from the real ones, which are judged by their
// residual.
static void check_complex_solve(LineSolver& solver, const std::vector<Tridiagonal>& matrices,
                                const RowSplit& split, LineView like,
                                const std::vector<double>& array, Outcome& outcome) {
  using Complex = std::complex<double>;
  const Complex gap(Share::gap, Share::gap);
  std::vector<Complex> numbers(array.size(), gap);
  const ComplexLineView values{numbers.data() + (like.data - array.data()), like.rows, like.lines,
                               like.planes};
  const Index count = std::ssize(matrices);
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < values.rows.count; ++i) {
      values(i, k % like.lines.count, k / like.lines.count) =
          Complex(1, -0.5) * outcome.rhs[k][split.first_row() + i];
    }
  }
  std::vector<Complex> constants(count, gap);
  EXPECT_EQ(allocations_in([&] { solve_complex(solver, values, constants); }), 0);
  EXPECT_EQ(std::ranges::count(numbers, gap), std::ssize(numbers) - count * values.rows.count);
  const auto breaks_ratio = [&](Complex z) {
    return z != gap && !(std::abs(z.imag() + z.real() / 2) < 1e-290);
  };
  EXPECT_EQ(std::ranges::count_if(numbers, breaks_ratio), 0);
  EXPECT_EQ(std::ranges::count_if(constants, breaks_ratio), 0);
  const std::vector<double> found = gather(real_parts(values), split);
  for (Index k = 0; k < count; ++k) {
    const auto first = found.begin() + k * split.global_rows();
    const std::vector<double> x(first, first + split.global_rows());
    // Mostly the bits are those of the real solve, which have been judged.
    if (x == outcome.solutions[k] && constants[k].real() == outcome.constants[k]) continue;
    raise(outcome.backward_error,
          backward_error(matrices[k], x, outcome.rhs[k], constants[k].real()));
  }
}

static Outcome solve_twice(LineSolver& solver, const Problem& problem, const RowSplit& split,
                           Random& random, bool keeps_factors,
                           const std::function<void(LineView)>& solve) {
  const Index count = problem.lines * problem.planes;
  Outcome outcome;
  std::vector<Tridiagonal> matrices;
  for (Index k = 0; k < count; ++k) {
    matrices.push_back(problem.matrix(k % problem.lines, k / problem.lines));
    outcome.rhs.push_back(random_rhs(matrices[k], random));
  }
  const Problem sizes{.rows = problem.rows, .lines = problem.lines, .planes = problem.planes};
  Share share(sizes, split, random);
  const LineView values =
      problem.rows_collide ? share.allocate_colliding() : share.allocate(true, true, true);
  std::array<std::vector<double>, 2> results;
  for (std::vector<double>& result : results) {
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < values.rows.count; ++i) {
        values(i, k % problem.lines, k / problem.lines) = outcome.rhs[k][split.first_row() + i];
      }
    }
    solve(values);
    result = gather(values, split);
  }
  EXPECT_TRUE(results[0] == results[1]) << "a second solve gave other bits";
  EXPECT_EQ(share.gaps().first, share.gaps().second) << "a number beside the view has changed";

  outcome.diagnostics = solver.diagnostics();
  const std::span<const double> constants = outcome.diagnostics.removed_constants;
  outcome.constants.assign(constants.begin(), constants.end());
  outcome.constants.resize(count);
  for (Index k = 0; k < count; ++k) {
    const auto first = results[0].begin() + k * problem.rows;
    const std::vector<double>& x = outcome.solutions.emplace_back(first, first + problem.rows);
    raise(outcome.backward_error,
          backward_error(matrices[k], x, outcome.rhs[k], outcome.constants[k]));
    if (!matrices[k].singular) {
      EXPECT_EQ(outcome.constants[k], 0);
    }
  }
  if (keeps_factors) {
    check_complex_solve(solver, matrices, split, values, share.arrays().back(), outcome);
  }
  return outcome;
}

Outcome solve_factored(LineSolver& solver, const Problem& problem, const RowSplit& split,
                       Random& random) {
  return solve_twice(solver, problem, split, random, true, [&](LineView values) {
    EXPECT_EQ(allocations_in([&] { solver.solve(values); }), 0);
  });
}

Outcome solve(LineSolver& solver, const Problem& problem, const RowSplit& split, Random& random) {
  // The solver may keep no pointer to the matrices: they are gone before it solves.
  solver.factor(Share(problem, split, random).matrices());
  return solve_factored(solver, problem, split, random);
}

Outcome solve_once(LineSolver& solver, const Problem& problem, const RowSplit& split,
                   Random& random) {
  const Share share(problem, split, random);
  const std::deque<std::vector<double>> before = share.arrays();
  return solve_twice(solver, problem, split, random, false, [&](LineView values) {
    solver.solve_once(share.matrices(), values);
    EXPECT_TRUE(share.arrays() == before) << "the matrices have changed";
  });
}

double forward_error(const Problem& problem, const Outcome& outcome) {
  const std::size_t n = problem.rows;
  double worst = 0;
  for (Index k = 0; k < problem.lines * problem.planes; k += 7) {
    const Tridiagonal matrix = problem.matrix(k % problem.lines, k / problem.lines);
    const long double unit = unit_of(matrix);
    const DenseVector exact = solve_densely(matrix, {outcome.rhs[k].begin(), outcome.rhs[k].end()});
    double error =
        matrix.singular ? static_cast<double>(std::abs(outcome.constants[k] / unit - exact[n])) : 0;
    double size = 0;
    for (std::size_t i = 0; i < n; ++i) raise(error, std::abs(outcome.solutions[k][i] - exact[i]));
    for (const long double value : exact) raise(size, std::abs(value));
    raise(worst, error == 0 ? 0 : error / size);
  }
  return worst;
}

bool is_solvable(const Tridiagonal& matrix) {
  Random random(1);
  DenseVector rhs(matrix.diagonal.size());
  for (long double& value : rhs) value = uniform(random, 1, 2);
  return std::ranges::all_of(solve_densely(matrix, rhs),
                             [](long double value) { return std::abs(value) < 1e10; });
}

RowSplit even_split(MPI_Comm comm, Index rows) {
  return {comm, rows / size_of(comm) + (rank_in(comm) < rows % size_of(comm) ? 1 : 0)};
}

RowSplit random_split(MPI_Comm comm, Index rows, Random& random) {
  std::vector<Index> cuts{0, rows};
  while (std::ssize(cuts) <= size_of(comm)) {
    const Index near = cuts[pick(random, 0, std::ssize(cuts) - 1)] + pick(random, -1, 1);
    cuts.push_back(pick(random, 0, 2) == 0 ? std::clamp(near, Index{0}, rows)
                                           : pick(random, 0, rows));
  }
  std::ranges::sort(cuts);
  return {comm, cuts[rank_in(comm) + 1] - cuts[rank_in(comm)]};
}

void for_each_solver(const std::function<void(const LineSolverEntry&, const LineOptions&)>& body) {
  const std::vector<std::pair<Exchange, std::string>> exchanges{
      {Exchange::dichotomy, "dichotomy"}, {Exchange::scan, "scan"}, {Exchange::tuned, "tuned"}};
  const LineSolverRegistry registry = builtin_line_solvers();
  for (const LineSolverEntry& entry : registry.entries()) {
    for (const auto& [exchange, name] : exchanges) {
      if (exchange != exchanges[0].first && !entry.name.starts_with("dichotomy")) continue;
      SCOPED_TRACE(entry.name + ", exchange " + name);
      body(entry, {.exchange = exchange});
    }
  }
}

}  // namespace linewise::test
