// Every vector kernel against a plain loop, on every instruction set that this machine has.
#include <linewise/linesolvers/batch/two_port.hpp>
#include <linewise/linesolvers/kernels/kernels.hpp>
#include <linewise/linesolvers/simd.hpp>

#include <gtest/gtest.h>
#include <hwy/cache_control.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "linesolvers/problem.hpp"
#include "support/ranks.hpp"

namespace linewise::detail {
namespace {

using test::Random;
using test::uniform;
using Numbers = std::vector<double>;

void on_every_target(const std::function<void(const Kernels&, Random&)>& body) {
  test::on_ranks({1}, [&](MPI_Comm /*comm*/) {
    std::set<std::int64_t> seen;
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      if (!seen.insert(dispatched_kernels().target).second) continue;
      SCOPED_TRACE(simd_target());
      Random random(1);
      body(dispatched_kernels(), random);
    }
    hwy::SetSupportedTargetsForTest(0);
    EXPECT_TRUE(seen.contains(dispatched_kernels().target));
  });
}

Numbers random_numbers(Random& random, Index count, double low, double high) {
  Numbers numbers(count);
  for (double& number : numbers) number = uniform(random, low, high);
  return numbers;
}

template <class Range>
void randomise(Range& range, Random& random, double low, double high) {
  std::ranges::copy(random_numbers(random, std::ssize(range), low, high), range.begin());
}

// Fused and separate multiplies and adds differ by a few roundings.
void expect_close(std::span<const double> found, std::span<const double> expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    ASSERT_NEAR(found[i], expected[i], 1e-14 * (1 + std::abs(expected[i]))) << "at " << i;
  }
}

TEST(LineKernels, CopyEveryLayoutAndTouchNothingElse) {
  on_every_target([](const Kernels& kernels, Random& random) {
    for (const auto& [row_stride, line_stride] :
         {std::pair<Index, Index>{1, 19}, {17, 1}, {33, 2}, {50, 3}, {2, 40}, {1, 0}, {0, 1}}) {
      for (Index rows = 1; rows <= tile_size; ++rows) {
        for (Index lines = 1; lines <= tile_size; ++lines) {
          // No longer than the view, so that a sanitizer sees a read beyond it.
          const Index size = (rows - 1) * row_stride + (lines - 1) * line_stride + 1;
          Numbers array = random_numbers(random, size, 1, 2);
          Numbers expected = array;
          const LineView view{array.data(), {rows, row_stride}, {lines, line_stride}};
          Tile tile;
          kernels.pack(view, tile);
          for (Index at = 0; at < rows * lines; ++at) {
            const Index i = at / lines;
            const Index j = at % lines;
            ASSERT_EQ(tile(i, j), view(i, j));
            tile(i, j) = expected[i * row_stride + j * line_stride] = -view(i, j);
          }
          if (row_stride == 0 || line_stride == 0) continue;
          kernels.unpack(tile, view);
          ASSERT_EQ(array, expected) << rows << " x " << lines << ", strides " << row_stride;
        }
      }
    }
    Tile from;
    Tile to;
    randomise(from.numbers, random, 1, 2);
    kernels.stream(from, 5, to.numbers.data());
    hwy::FlushStream();
    std::fill(from.numbers.begin() + 5 * tile_size, from.numbers.end(), 0.0);
    EXPECT_EQ(to.numbers, from.numbers);
  });
}

// Random factors, and the three recurrences as the textbook has them.
class PlainSweeps {
 public:
  PlainSweeps(Sharing sharing, Index rows, Random& random)
      : sharing_(sharing),
        rows_(rows),
        lower_(random_numbers(random, rows * tile_size, -1, 1)),
        inverse_(random_numbers(random, rows * tile_size, 0.5, 1)),
        upper_(random_numbers(random, rows * tile_size, -1, 1)) {}

  TileFactors factors() const {
    return {rows_,
            {lower_.data(), tile_size},
            {inverse_.data(), tile_size},
            {upper_.data(), tile_size}};
  }

  void forward(LineView x, Lanes& carry) const {
    for (Index j = 0; j < tile_size; ++j) {
      for (Index i = 0; i < rows_; ++i) {
        carry[j] = x(i, j) = (x(i, j) - off(lower_, i, j) * carry[j]) * inverse(i, j);
      }
    }
  }

  void backward(LineView x, Lanes& carry) const {
    for (Index j = 0; j < tile_size; ++j) {
      for (Index i = rows_ - 1; i >= 0; --i) {
        carry[j] = x(i, j) -= off(upper_, i, j) * inverse(i, j) * carry[j];
      }
    }
  }

  void sum_ends(ConstLineView x, EndSums& sums) const {
    for (Index j = 0; j < tile_size; ++j) {
      for (Index i = 0; i < rows_; ++i) {
        sums.last[j] = (x(i, j) - off(lower_, i, j) * sums.last[j]) * inverse(i, j);
        sums.first[j] += sums.weight[j] * sums.last[j];
        sums.weight[j] *= -off(upper_, i, j) * inverse(i, j);
      }
    }
  }

 private:
  double off(const Numbers& table, Index i, Index j) const {
    return table[i * tile_size + (sharing_ == Sharing::nothing ? j : 0)];
  }
  double inverse(Index i, Index j) const {
    return inverse_[i * tile_size + (sharing_ == Sharing::matrix ? 0 : j)];
  }

  Sharing sharing_;
  Index rows_;
  Numbers lower_;
  Numbers inverse_;
  Numbers upper_;
};

void compare_sweeps(const SweepKernels& kernels, const PlainSweeps& plain, bool contiguous,
                    Index stride, Random& random) {
  const TileFactors factors = plain.factors();
  Numbers found = random_numbers(random, std::max(factors.rows, tile_size) * stride, -1, 1);
  Numbers expected = found;
  const LineView view{expected.data(),
                      {factors.rows, contiguous ? 1 : stride},
                      {tile_size, contiguous ? stride : 1}};
  const auto kernel = [&](const auto& sweep) {
    return contiguous ? sweep.transposing : sweep.packed;
  };

  EndSums sums;
  for (Lanes* const lanes : {&sums.first, &sums.last, &sums.weight})
    randomise(*lanes, random, -1, 1);
  EndSums plain_sums = sums;
  kernel(kernels.sum_ends)(factors, {found.data(), stride}, sums);
  plain.sum_ends(view, plain_sums);
  expect_close(sums.first, plain_sums.first);
  expect_close(sums.last, plain_sums.last);
  expect_close(sums.weight, plain_sums.weight);

  ForwardSums parts{sums.first, sums.last, {}};
  const auto total = [&] {
    Lanes lanes{};
    std::ranges::transform(parts.own, parts.incoming, lanes.begin(), std::plus());
    return lanes;
  };
  Lanes plain_carry = total();
  kernel(kernels.forward)(factors, {found.data(), stride}, parts);
  plain.forward(view, plain_carry);
  Lanes carry = total();
  expect_close(carry, plain_carry);
  kernel(kernels.backward)(factors, {found.data(), stride}, carry);
  plain.backward(view, plain_carry);
  expect_close(carry, plain_carry);
  expect_close(found, expected);
}

TEST(LineKernels, Sweep) {
  on_every_target([](const Kernels& kernels, Random& random) {
    for (const Sharing sharing : {Sharing::matrix, Sharing::off_diagonals, Sharing::nothing}) {
      const SweepKernels& sweeps = kernels.sweeps_for(sharing);
      for (const Index rows : {1, 7, 16}) {
        compare_sweeps(sweeps, PlainSweeps(sharing, rows, random), false, 19, random);
      }
      for (const Index stride : {51, 512}) {
        compare_sweeps(sweeps, PlainSweeps(sharing, 48, random), true, stride, random);
      }
    }
  });
}

template <class Number, class State>
void compare_band(const Sweep<Number, State>& sweep, const Band& band, Index stride,
                  Random& random) {
  // No longer than the band, so that a sanitizer sees a read beyond it.
  Numbers found = random_numbers(random, (band.rows - 1) * stride + band.count * tile_size, -1, 1);
  Numbers expected = found;
  const auto numbers = [](std::array<State, 4>& states) {
    return std::span(reinterpret_cast<double*>(states.data()), sizeof(states) / sizeof(double));
  };
  std::array<State, 4> states{};
  std::ranges::generate(numbers(states), [&] { return uniform(random, -1, 1); });
  std::array<State, 4> single = states;
  sweep.banded(band, {found.data(), stride}, states.data());
  for (Index k = 0; k < band.count; ++k) {
    sweep.packed(band.tile(k), {&expected[k * tile_size], stride}, single[k]);
  }
  expect_close(found, expected);
  expect_close(numbers(states), numbers(single));
}

// The panels have tables that begin to repeat a row at once, after one tile, and never.
TEST(LineKernels, ABandIsSweptAsItsTilesAre) {
  on_every_target([](const Kernels& kernels, Random& random) {
    constexpr Index rows = 39;
    Numbers numbers = random_numbers(random, (rows + 12) * tile_size, -1, 1);
    Index used = 0;
    const auto panel = [&](Index head) {
      const auto table = [&] { return Table{&numbers[tile_size * used++], tile_size, head, 32}; };
      return Panel{table(), table(), table()};
    };
    const std::array<Panel, 4> panels{panel(0), panel(0), panel(tile_size), panel(rows)};
    for (const SweepKernels& sweeps : kernels.sweeps) {
      for (const auto& [row, count] :
           {std::pair(0, 16), {16, 16}, {16, 15}, {24, 8}, {32, 7}, {38, 1}}) {
        const Band band{panels.data(), row < 32 ? 1 : 0, 4, row, count};
        for (const Index stride : {65, 511, 512}) {
          compare_band(sweeps.forward, band, stride, random);
          compare_band(sweeps.backward, band, stride, random);
          compare_band(sweeps.sum_ends, band, stride, random);
        }
      }
    }
  });
}

// The last three rows have factors of their own.
TEST(LineKernels, TwoSweepsDoTheWorkOfThree) {
  on_every_target([](const Kernels& kernels, Random& random) {
    constexpr Index rows = 55;
    constexpr Index stride = 2 * tile_size;
    Numbers factors = random_numbers(random, tile_size * 4 * 3, -1, 1);
    const auto table = [&](Index k) {
      return Table{&factors[k * 4 * tile_size], tile_size, 0, 52};
    };
    const Panel panel{.lower = table(0), .inverse = table(1), .upper = table(2), .steady_rows = 52};
    for (const SweepKernels& sweeps : kernels.sweeps) {
      const std::vector<std::pair<Index, Index>> bands{
          {0, 16}, {16, 16}, {32, 12}, {44, 8}, {52, 3}};
      Numbers found = random_numbers(random, rows * stride, -1, 1);
      Numbers expected = found;
      EndSums sums;
      kernels.clear_sums(sums);
      EndSums expected_sums = sums;
      Completion state{};
      randomise(state.x, random, -1, 1);
      randomise(state.incoming, random, -1, 1);
      ForwardSums before{.own = {}, .incoming = state.incoming, .poison = {}};
      Lanes after = state.x;
      for (const auto& [row, count] : bands) {
        const Band band{&panel, 1, 1, row, count};
        sweeps.eliminate.banded(band, {&found[row * stride], stride}, &sums);
        sweeps.sum_ends.banded(band, {&expected[row * stride], stride}, &expected_sums);
        sweeps.forward.banded(band, {&expected[row * stride], stride}, &before);
      }
      for (std::size_t k = bands.size(); k-- > 0;) {
        const Band band{&panel, 1, 1, bands[k].first, bands[k].second};
        sweeps.complete.banded(band, {&found[band.row * stride], stride}, &state);
        sweeps.backward.banded(band, {&expected[band.row * stride], stride}, &after);
      }
      expect_close(sums.first, expected_sums.first);
      expect_close(sums.last, expected_sums.last);
      expect_close(found, expected);

      const Band band{&panel, 1, 1, 44, 7};
      const Lanes first = sums.first;
      sweeps.eliminate_far.banded(band, {found.data(), stride}, &sums);
      sweeps.eliminate.banded(band, {expected.data(), stride}, &expected_sums);
      EXPECT_EQ(sums.first, first);
      expect_close(sums.last, expected_sums.last);
      expect_close(found, expected);
    }
  });
}

TEST(LineKernels, MoveEndValues) {
  on_every_target([](const Kernels& kernels, Random& random) {
    EndSums sums;
    SteadyStart start;
    for (Lanes* const lanes : {&sums.first, &sums.last, &start.rightward, &start.retained,
                               &start.decay, &start.leftward}) {
      randomise(*lanes, random, -1, 1);
    }
    std::array<Ends, tile_size> plain;
    std::array<Ends, tile_size> steady;
    kernels.store_ends(sums, nullptr, plain.data());
    kernels.store_ends(sums, &start, steady.data());
    ForwardSums before{sums.first, sums.first, sums.first};
    Lanes after{};
    kernels.load_neighbours(plain.data(), nullptr, before, after);
    EXPECT_EQ(before.own, Lanes{});
    EXPECT_EQ(before.poison, Lanes{});
    EXPECT_EQ(before.incoming, sums.first);
    EXPECT_EQ(after, sums.last);
    kernels.load_neighbours(plain.data(), &start, before, after);
    for (Index j = 0; j < tile_size; ++j) {
      const double first = start.retained[j] * sums.first[j];
      expect_close(std::array{steady[j].left, steady[j].right, before.incoming[j]},
                   std::array{first, sums.last[j] - start.rightward[j] * sums.first[j],
                              first - start.decay[j] * first - start.leftward[j] * sums.last[j]});
    }
  });
}

// One line of `Kernels::survey`.
void survey_plainly(const MatrixTile& tile, Index j, Survey& survey) {
  using enum Survey::Quantity;
  const auto n = [&](Survey::Quantity quantity) -> double& { return survey.lanes[quantity][j]; };
  for (Index i = 0; i < tile.rows; ++i) {
    const double inverse = tile.inverse(i, j);
    const double lower = tile.lower(i, j);
    const double upper = tile.upper(i, j);
    const double row_sum = tile.row_sum(i, j);
    const double diagonal = row_sum - lower - upper;
    const double off_diagonals = std::abs(lower) + std::abs(upper);
    n(right_transmitted) *= -lower * inverse;
    n(right_defect) = (row_sum - lower * n(right_defect)) * inverse;
    n(left_reflected) += n(left_transmitted) * n(right_transmitted);
    n(left_defect) += n(left_transmitted) * n(right_defect);
    n(left_transmitted) *= -upper * inverse;
    n(backward_run) = std::max(n(backward_run), 1.0) * std::abs(upper * inverse);
    n(forward_run) = std::max(n(forward_run), 1.0) * std::abs(lower * inverse);
    n(backward_growth) = std::max(n(backward_growth), n(backward_run));
    n(forward_growth) = std::max(n(forward_growth), n(forward_run));
    n(largest_row_sum) = std::max(n(largest_row_sum), std::abs(row_sum));
    n(largest_terms) =
        std::max(n(largest_terms), (std::abs(row_sum) + std::abs(upper)) * std::abs(inverse));
    n(largest_size) = std::max(n(largest_size), off_diagonals + std::abs(row_sum));
    n(smallest_size) = std::min(n(smallest_size), off_diagonals + std::abs(row_sum));
    n(dominance) = std::min(n(dominance), std::abs(diagonal) - off_diagonals);
    n(definiteness) =
        std::min(n(definiteness), 16 * diagonal * inverse - off_diagonals * std::abs(inverse));
  }
}

TEST(LineKernels, Factor) {
  on_every_target([](const Kernels& kernels, Random& random) {
    MatrixTile tile;
    tile.rows = 13;
    randomise(tile.lower.numbers, random, -1, 1);
    randomise(tile.row_sum.numbers, random, 2.5, 3);
    randomise(tile.upper.numbers, random, -1, 1);
    Lanes slack{};
    randomise(slack, random, 0.5, 1);

    MatrixTile plain = tile;
    for (Index j = 0; j < tile_size; ++j) {
      double eliminated = 1 - slack[j];  // -upper / pivot of the row before
      for (Index i = 0; i < tile.rows; ++i) {
        plain.inverse(i, j) = 1 / (tile.row_sum(i, j) + tile.lower(i, j) * eliminated);
        eliminated = -tile.upper(i, j) * plain.inverse(i, j);
        plain.row_sum(i, j) += tile.lower(i, j) + tile.upper(i, j);
      }
    }
    kernels.sum_rows(tile.rows, tile.lower, tile.row_sum, tile.upper);
    kernels.find_pivots(tile, slack);
    expect_close(tile.row_sum.numbers, plain.row_sum.numbers);
    expect_close(tile.inverse.numbers, plain.inverse.numbers);

    Survey survey;
    for (Lanes& lanes : survey.lanes) randomise(lanes, random, 0, 1);
    survey.lanes[Survey::smallest_size].fill(100);
    survey.lanes[Survey::dominance].fill(100);
    survey.lanes[Survey::definiteness].fill(100);
    Survey plain_survey = survey;
    kernels.survey(tile, survey);
    for (Index j = 0; j < tile_size; ++j) survey_plainly(tile, j, plain_survey);
    for (int k = 0; k < Survey::quantities; ++k)
      expect_close(survey.lanes[k], plain_survey.lanes[k]);

    tile.inverse(4, 9) = std::numeric_limits<double>::infinity();
    kernels.survey(tile, survey);
    for (Index j = 0; j < tile_size; ++j)
      EXPECT_EQ(std::isnan(survey.lanes[Survey::poison][j]), j == 9);
  });
}

// CTest runs this once more with LINEWISE_SIMD=scalar.
TEST(LineKernels, TheEnvironmentCapsTheTarget) {
  const char* const cap = std::getenv("LINEWISE_SIMD");
  const std::set<std::string> names{"avx512", "avx2", "sse4", "neon", "scalar"};
  EXPECT_TRUE(names.contains(simd_target())) << simd_target();
  if (cap != nullptr && std::string(cap) == "scalar") {
    EXPECT_EQ(simd_target(), "scalar");
  }
}

}  // namespace
}  // namespace linewise::detail
