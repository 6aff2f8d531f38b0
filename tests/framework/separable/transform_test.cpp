// The transforms, against the matrices that they diagonalise and against sums in long double.
#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/transforms/axis_transform.hpp>

#include <fftw3.h>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "support/allocations.hpp"

namespace linewise::detail {
namespace {

// An end row of the finite-volume second difference, for a conductance and a volume of 1.
struct EndRow {
  const char* name;
  double to_side;
  double mass;
};
constexpr EndRow vertex_dirichlet{"vertex Dirichlet", 1, 1};
constexpr EndRow vertex_neumann{"vertex Neumann", 0, 0.5};
constexpr EndRow cell_dirichlet{"cell Dirichlet", 2, 1};
constexpr EndRow cell_neumann{"cell Neumann", 0, 1};
constexpr EndRow ring{"periodic", 1, 1};

struct Line {
  AxisMatrix matrix;
  std::vector<double> mass;
  bool periodic;

  Line(Index n, const EndRow& min, const EndRow& max, double reaction = 0)
      : matrix{std::vector(n, -3.0), std::vector(n, -3.0), {}},
        mass(n, 0.7),
        periodic(&min == &ring) {
    matrix.lower.front() *= min.to_side;
    matrix.upper.back() *= max.to_side;
    mass.front() *= min.mass;
    mass.back() *= max.mass;
    for (const double m : mass) matrix.row_sum.push_back(reaction * m);
  }

  UniformAxis axis() const {
    return std::get<UniformAxis>(recognise_uniform_axis(matrix, mass, periodic, "y"));
  }
  std::string refusal() const {
    return std::get<NoTransform>(recognise_uniform_axis(matrix, mass, periodic, "y")).reason;
  }

  // Row i of T u, for line `line` along the second axis.
  double row(ConstFieldView u, Index line, Index i) const {
    const Index n = std::ssize(mass);
    const double before = i > 0 || periodic ? u(line, (i + n - 1) % n) : 0;
    const double after = i < n - 1 || periodic ? u(line, (i + 1) % n) : 0;
    return matrix.row_sum[i] * u(line, i) + matrix.lower[i] * (before - u(line, i)) +
           matrix.upper[i] * (after - u(line, i));
  }
};

void randomise(FieldView values) {
  std::mt19937 engine(7);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for_each_index({{}, values.count}, [&](const Indices& at) { values[at] = uniform(engine); });
}

// For random c and u = Phi c: Phi' M u = c and Phi' T u = lambda c.
void expect_diagonalised(const Line& line) {
  const UniformAxis axis = line.axis();
  const std::vector<double> eigenvalues = axis.eigenvalues();
  ASSERT_TRUE(std::ranges::is_sorted(eigenvalues));
  const Box box{{}, {3, axis.count, 1}};
  Field c(box.count), u(box.count), mass_u(box.count), matrix_u(box.count);
  randomise(c.view());
  AxisTransform transform(axis, Axis::second);
  transform.backward(c.view(), u.view());
  for_each_index(box, [&](const Indices& at) {
    mass_u.view()[at] = line.mass[at.second] * u.view()[at];
    matrix_u.view()[at] = line.row(u.view(), at.first, at.second);
  });
  transform.forward(mass_u.view(), mass_u.view());
  transform.forward(matrix_u.view(), matrix_u.view());
  for_each_index(box, [&](const Indices& at) {
    ASSERT_NEAR(mass_u.view()[at], c.view()[at], 4e-15);
    ASSERT_NEAR(matrix_u.view()[at], eigenvalues[at.second] * c.view()[at],
                4e-15 * (1 + eigenvalues.back()));
  });
}

TEST(Transform, DiagonalisesEveryPairOfEndsAtAnyLength) {
  std::vector<Index> lengths{96, 97, 124, 127, 128, 129, 211, 255, 256, 289, 625, 1023, 1201};
  for (Index n = 1; n <= 66; ++n) lengths.push_back(n);
  for (const Index n : lengths) {
    for (const EndRow& min : {vertex_dirichlet, vertex_neumann, cell_dirichlet, cell_neumann}) {
      for (const EndRow& max : {vertex_dirichlet, vertex_neumann, cell_dirichlet, cell_neumann}) {
        SCOPED_TRACE(testing::Message() << n << " rows, " << min.name << " to " << max.name);
        expect_diagonalised(Line(n, min, max, 0.25));
      }
    }
    SCOPED_TRACE(testing::Message() << n << " rows, periodic");
    expect_diagonalised(Line(n, ring, ring, -0.5));
  }
}

// Transforms the inside of a padded array, and compares it with the sums that define a DST-I.
void expect_sine_sums(const Indices& count, Axis along, Index spread) {
  const Index n = count[along];
  Field padded({spread * count.first + 3, count.second + 1, count.third});
  FieldView from = padded.view().part({{1, 1, 0}, count});
  from.stride.first = spread;
  randomise(from);
  Field to(count);
  AxisTransform transform(Line(n, vertex_dirichlet, vertex_dirichlet).axis(), along);
  EXPECT_EQ(test::allocations_in([&] { transform.forward(from, to.view()); }), 0);

  std::vector<long double> sines;
  for (Index i = 0; i < 2 * (n + 1); ++i) {
    sines.push_back(std::sin(std::numbers::pi_v<long double> * i / (n + 1)));
  }
  for_each_index({{}, count}, [&](const Indices& at) {
    long double sum = 0;
    Indices j = at;
    for (Index i = 0; i < n; ++i) {
      j[along] = i;
      sum += from[j] * sines[(i + 1) * (at[along] + 1) % (2 * (n + 1))];
    }
    ASSERT_NEAR(to.view()[at], static_cast<double>(sum * std::sqrt(2 / (0.7L * (n + 1)))), 2e-15);
  });
  transform.backward(to.view(), to.view());
  for_each_index({{}, count},
                 [&](const Indices& at) { ASSERT_NEAR(0.7 * to.view()[at], from[at], 4e-15); });
}

TEST(Transform, GivesTheSineSumsAlongEachAxisOnEverySimdTarget) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const Axis along : all_axes) {
      SCOPED_TRACE(testing::Message() << hwy::TargetName(target) << ", axis " << int(along));
      expect_sine_sums({127, 11, 3}, along, 1);
      expect_sine_sums({3, 36, 21}, along, 1);
      expect_sine_sums({9, 4, 5}, along, 2);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

#ifndef LINEWISE_FFT_IS_MKL
TEST(Transform, LeavesTheProgramsFftwStateAlone) {
  ASSERT_NE(fftw_init_threads(), 0);
  fftw_plan_with_nthreads(2);
  Field data({32, 1, 1});
  const auto can_plan = [&](unsigned flags) {
    fftw_plan plan = fftw_plan_r2r_1d(8, data.view().data, data.view().data + 16, FFTW_R2HC, flags);
    if (plan != nullptr) fftw_destroy_plan(plan);
    return plan != nullptr;
  };
  ASSERT_FALSE(can_plan(FFTW_MEASURE | FFTW_WISDOM_ONLY));
  ASSERT_TRUE(can_plan(FFTW_MEASURE));
  expect_diagonalised(Line(200, cell_neumann, cell_neumann));
  EXPECT_EQ(fftw_planner_nthreads(), 2);
  EXPECT_TRUE(can_plan(FFTW_MEASURE | FFTW_WISDOM_ONLY));
  fftw_cleanup_threads();
}
#endif

TEST(Transform, HasAnExactZeroEigenvalueWhereConstantsAreLost) {
  EXPECT_EQ(Line(9, vertex_neumann, vertex_neumann).axis().eigenvalues().front(), 0);
  EXPECT_EQ(Line(1, cell_neumann, cell_neumann).axis().eigenvalues().front(), 0);
  EXPECT_EQ(Line(1, ring, ring).axis().eigenvalues().front(), 0);
}

TEST(Transform, SaysWhyAnAxisHasNone) {
  const Line uniform(9, cell_dirichlet, vertex_neumann, 1);
  Line line = uniform;
  line.mass[4] *= 1 + 1e-9;
  EXPECT_EQ(line.refusal(), "the spacing or the conductivity varies along y");
  line = uniform;
  line.matrix.upper[6] = line.matrix.lower[7] = -4;
  EXPECT_EQ(line.refusal(), "the spacing or the conductivity varies along y");
  line = uniform;
  line.matrix.upper[6] = -4;
  EXPECT_EQ(line.refusal(), "there is convection along y");
  line = uniform;
  line.matrix.row_sum[0] = 0;
  EXPECT_EQ(line.refusal(), "the reaction varies along y");
  line = uniform;
  line.matrix.upper.back() = -1e-20;
  EXPECT_EQ(line.refusal(), "a side of y has a Robin condition");
  line = uniform;
  line.mass[4] = std::nextafter(line.mass[4], 1.0);
  EXPECT_EQ(line.axis().period(), 17);
}

}  // namespace
}  // namespace linewise::detail
