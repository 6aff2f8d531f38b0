#include "linesolvers/band_problem.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "support/allocations.hpp"

extern "C" {
using linewise::test::Complex;
void zgtsv_(const int* n, const int* columns, Complex* lower, Complex* diagonal, Complex* upper,
            Complex* f, const int* f_stride, int* info);
void dgbsv_(const int* n, const int* below, const int* above, const int* columns, double* bands,
            const int* stride, int* pivots, double* f, const int* f_stride, int* info);
void zgbsv_(const int* n, const int* below, const int* above, const int* columns, Complex* bands,
            const int* stride, int* pivots, Complex* f, const int* f_stride, int* info);
}

namespace linewise::test {
namespace {

template <class Number>
Number as(Complex value) {
  if constexpr (std::is_same_v<Number, double>) {
    return value.real();
  } else {
    return value;
  }
}

// An array with the axes (equation, component, row, line, plane), in some order and with some gaps.
template <class Number>
struct Array {
  static constexpr double gap = -7e77;

  std::array<Extent, 5> axes;
  std::vector<Number> numbers;

  Array(const std::array<Index, 5>& counts, Random& random) {
    constexpr std::array<std::array<int, 5>, 4> usual{
        {{1, 0, 2, 3, 4}, {0, 1, 2, 3, 4}, {3, 4, 1, 0, 2}, {1, 0, 3, 2, 4}}};
    std::array<int, 5> order = usual[pick(random, 0, 3)];
    const bool is_odd = pick(random, 0, 3) == 0;
    if (is_odd) std::ranges::shuffle(order, random);
    Index size = 1;
    for (const int axis : order) {
      size += is_odd ? pick(random, 0, 1) : 0;
      axes[axis] = {counts[axis], size};
      size *= counts[axis];
    }
    numbers.assign(size, gap);
  }

  // Calls `visit(number, place)`, with the line as the matrix of the place.
  template <class Visit>
  void for_each(Index first_row, Visit visit) {
    std::array<Index, 5> at{};
    const auto product = [](Index count, Extent axis) { return count * axis.count; };
    for (Index k = std::accumulate(axes.begin(), axes.end(), Index{1}, product); k-- > 0;) {
      Index offset = 0;
      for (Index axis = 0, rest = k; axis < 5; rest /= axes[axis++].count) {
        at[axis] = rest % axes[axis].count;
        offset += at[axis] * axes[axis].stride;
      }
      visit(numbers[offset], BandPlace{.matrix = at[3] + axes[3].count * at[4],
                                       .row = first_row + at[2],
                                       .equation = at[0],
                                       .component = at[1]});
    }
  }

  BasicLineView<Number> line_view() { return {numbers.data(), axes[2], axes[3], axes[4]}; }
  BasicBlockLineView<Number> block_view() {
    return {numbers.data(), axes[1], axes[2], axes[3], axes[4]};
  }
  BlockCoefficient<Number> blocks() const {
    return {numbers.data(), axes[0], axes[1], axes[2], axes[3], axes[4]};
  }
};

// What is not in the matrix is NaN.
template <class Number>
std::vector<Array<Number>> share_of_bands(const BandProblem& problem, const RowSplit& split,
                                          Random& random) {
  const BandKind kind = problem.kind;
  std::vector<Array<Number>> bands;
  for (Index offset = -kind.half_width; offset <= kind.half_width; ++offset) {
    Array<Number>& band = bands.emplace_back(
        std::array{kind.size, kind.size, split.local_rows(), problem.one_matrix ? 1 : problem.lines,
                   problem.one_matrix ? 1 : problem.planes},
        random);
    band.for_each(split.first_row(), [&](Number& number, BandPlace place) {
      place.offset = offset;
      const Index column = place.row + offset;
      const bool counts = problem.periodic || (column >= 0 && column < problem.rows);
      number = counts ? as<Number>(problem.at(place)) : std::numeric_limits<double>::quiet_NaN();
    });
    if (problem.one_matrix) band.axes[3].stride = band.axes[4].stride = 0;
  }
  return bands;
}

template <class Solver, class Matrices, class View>
BandedDiagnostics run(const Matrices& matrices, View view, std::span<std::byte> bytes, Call call,
                      const RowSplit& split) {
  Solver solver(split);
  constexpr bool is_of_a_kind = requires { solver.solve(view); };
  if constexpr (is_of_a_kind) {
    if (call == Call::solve_once) {
      solver.solve_once(matrices, view);
      return solver.diagnostics();
    }
  }
  const auto solve = [&] {
    if constexpr (is_of_a_kind) {
      solver.solve(view);
    } else {
      solver.solve_complex(view);
    }
  };
  solver.factor(matrices);
  std::vector<std::byte> kept(bytes.begin(), bytes.end());
  EXPECT_EQ(allocations_in(solve), 0);
  std::ranges::swap_ranges(kept, bytes);
  solve();
  EXPECT_TRUE(std::ranges::equal(kept, bytes));
  return solver.diagnostics();
}

template <class Number, class Value>
BandOutcome solve_as(const BandProblem& problem, const LineVectors& rhs, Call call,
                     const RowSplit& split, Random& random) {
  const Index size = problem.kind.size;
  std::vector<Array<Number>> bands = share_of_bands<Number>(problem, split, random);
  Array<Value> values({1, size, split.local_rows(), problem.lines, problem.planes}, random);
  values.for_each(split.first_row(), [&](Value& number, BandPlace place) {
    number = as<Value>(rhs[place.matrix][place.component + size * place.row]);
  });
  const std::span<std::byte> bytes = std::as_writable_bytes(std::span(values.numbers));

  BandOutcome outcome{LineVectors(rhs.size(), std::vector<Complex>(size * problem.rows)), {}};
  if (problem.kind.as_blocks) {
    const BasicBlockMatrices<Number> matrices{size,
                                              problem.lines,
                                              problem.planes,
                                              bands[0].blocks(),
                                              bands[1].blocks(),
                                              bands[2].blocks(),
                                              problem.periodic};
    outcome.diagnostics =
        run<BasicBlockLineSolver<Number>>(matrices, values.block_view(), bytes, call, split);
  } else {
    BasicBandedMatrices<Number> matrices{problem.lines, problem.planes, {}, problem.periodic};
    for (Array<Number>& band : bands) matrices.bands.emplace_back(band.line_view());
    outcome.diagnostics =
        run<BasicBandedLineSolver<Number>>(matrices, values.line_view(), bytes, call, split);
  }

  values.for_each(split.first_row(), [&](Value& number, BandPlace place) {
    outcome.solutions[place.matrix][place.component + size * place.row] = number;
    number = values.gap;
  });
  EXPECT_EQ(std::ranges::count(values.numbers, Value{values.gap}), std::ssize(values.numbers));
  std::vector<Complex> all;
  for (const std::vector<Complex>& x : outcome.solutions) all.insert(all.end(), x.begin(), x.end());
  MPI_Allreduce(MPI_IN_PLACE, all.data(), 2 * static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM,
                split.communicator().handle());
  for (std::size_t line = 0; line < rhs.size(); ++line) {
    std::vector<Complex>& x = outcome.solutions[line];
    std::copy_n(all.data() + line * x.size(), x.size(), x.begin());
  }
  return outcome;
}

std::vector<Complex> by_zgtsv(const BandProblem& problem, Index line, std::vector<Complex> f) {
  const int n = static_cast<int>(f.size());
  const int one = 1;
  int info = 0;
  std::array<std::vector<Complex>, 3> bands{f, f, f};
  problem.for_each_term(line,
                        [&](Index i, Index j, Complex value) { bands[1 + j - i][i] = value; });
  zgtsv_(&n, &one, bands[0].data() + 1, bands[1].data(), bands[2].data(), f.data(), &n, &info);
  EXPECT_EQ(info, 0);
  return f;
}

}  // namespace

std::string BandKind::name() const {
  return (is_complex ? "complex " : "real ") +
         (as_blocks ? "blocks of " + std::to_string(size)
                    : std::to_string(2 * half_width + 1) + " bands");
}

std::vector<BandKind> all_band_kinds() {
  std::vector<BandKind> kinds;
  for (const bool is_complex : {false, true}) {
    for (const Index half_width : {1, 2}) kinds.push_back({1, half_width, is_complex, false});
    for (Index size = 1; size <= largest_block_size; ++size) {
      if (!is_complex || size == 2 || size == 8) kinds.push_back({size, 1, is_complex, true});
    }
  }
  return kinds;
}

Index BandProblem::index_of(BandPlace place) const {
  const Index band = place.offset + kind.half_width;
  const Index entry = (place.matrix * rows + place.row) * (2 * kind.half_width + 1) + band;
  return (entry * kind.size + place.equation) * kind.size + place.component;
}

void BandProblem::fill(const std::function<Complex(BandPlace)>& coefficient) {
  const Index bands = 2 * kind.half_width + 1;
  const Index square = kind.size * kind.size;
  coefficients.resize(matrices() * rows * bands * square);
  for (Index k = 0; k < std::ssize(coefficients); ++k) {
    const Index entry = k / square;
    const Complex value =
        coefficient({entry / bands / rows, entry / bands % rows, entry % bands - kind.half_width,
                     k % square / kind.size, k % kind.size});
    coefficients[k] = kind.is_complex ? value : value.real();
  }
}

void BandProblem::for_each_term(Index line,
                                const std::function<void(Index, Index, Complex)>& visit) const {
  const Index size = kind.size;
  for (Index row = 0; row < rows; ++row) {
    for (Index offset = -kind.half_width; offset <= kind.half_width; ++offset) {
      const Index column = (row + offset + 2 * rows) % rows;
      if (!periodic && column != row + offset) continue;
      const Complex* const entry = &coefficients[index_of({one_matrix ? 0 : line, row, offset})];
      for (Index k = 0; k < size * size; ++k) {
        visit(row * size + k / size, column * size + k % size, entry[k]);
      }
    }
  }
}

LineVectors BandProblem::random_rhs(Random& random) const {
  LineVectors rhs(lines * planes, std::vector<Complex>(rows * kind.size));
  for (std::vector<Complex>& f : rhs) {
    const double mean = static_cast<double>(pick(random, 0, 1));
    for (Complex& value : f) {
      value = {mean + uniform(random, -1, 1), uniform(random, -1, 1)};
      if (!kind.is_complex && !complex_values) value.imag(0);
    }
  }
  return rhs;
}

double backward_error(const BandProblem& problem, Index line, const std::vector<Complex>& x,
                      const std::vector<Complex>& f) {
  using Long = std::complex<long double>;
  const auto modulus = [](Long z) { return std::sqrt(z.real() * z.real() + z.imag() * z.imag()); };
  std::vector<Long> residual(f.begin(), f.end());
  std::vector<long double> scale(f.size());
  std::ranges::transform(residual, scale.begin(), modulus);
  problem.for_each_term(line, [&](Index i, Index j, Complex value) {
    const Long term = Long(value) * Long(x[j]);
    residual[i] -= term;
    scale[i] += modulus(term);
  });
  long double largest = 0;
  for (const Long& rest : residual) {
    if (!std::isfinite(modulus(rest))) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, modulus(rest));
  }
  return largest == 0 ? 0 : static_cast<double>(largest / std::ranges::max(scale));
}

std::vector<Complex> lapack_solution(const BandProblem& problem, Index line,
                                     std::vector<Complex> f) {
  const BandKind kind = problem.kind;
  if (kind.is_complex && kind.size * kind.half_width == 1 && !problem.periodic) {
    return by_zgtsv(problem, line, f);
  }
  const auto folded = [&](Index k) {
    const Index row = k / kind.size;
    const Index place = problem.periodic ? std::min(2 * row, 2 * (problem.rows - row) - 1) : row;
    return place * kind.size + k % kind.size;
  };
  const int n = static_cast<int>(f.size());
  const int width =
      static_cast<int>(((problem.periodic ? 2 : 1) * kind.half_width + 1) * kind.size - 1);
  const int stride = 3 * width + 1;
  std::vector<Complex> bands(Index{stride} * n);
  problem.for_each_term(line, [&](Index i, Index j, Complex value) {
    bands[folded(j) * stride + Index{2} * width + folded(i) - folded(j)] += value;
  });
  std::vector<Complex> x(n);
  for (Index k = 0; k < n; ++k) x[folded(k)] = f[k];
  std::vector<int> pivots(n);
  const int one = 1;
  int info = 0;
  if (kind.is_complex || problem.complex_values) {
    zgbsv_(&n, &width, &width, &one, bands.data(), &stride, pivots.data(), x.data(), &n, &info);
  } else {
    std::vector<double> real_bands(bands.size());
    std::vector<double> real_x(n);
    std::ranges::transform(bands, real_bands.begin(), as<double>);
    std::ranges::transform(x, real_x.begin(), as<double>);
    dgbsv_(&n, &width, &width, &one, real_bands.data(), &stride, pivots.data(), real_x.data(), &n,
           &info);
    x.assign(real_x.begin(), real_x.end());
  }
  EXPECT_EQ(info, 0);
  for (Index k = 0; k < n; ++k) f[k] = x[folded(k)];
  return f;
}

BandOutcome solve(const BandProblem& problem, const LineVectors& rhs, Call call,
                  const RowSplit& split, Random& random) {
  if (problem.kind.is_complex) return solve_as<Complex, Complex>(problem, rhs, call, split, random);
  if (problem.complex_values) return solve_as<double, Complex>(problem, rhs, call, split, random);
  return solve_as<double, double>(problem, rhs, call, split, random);
}

}  // namespace linewise::test
