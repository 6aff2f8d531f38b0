// The verdict on small random media, with and without k = 0, against an exact elimination.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <numbers>
#include <sstream>

#include "operators/exact_solution.hpp"
#include "operators/media.hpp"
#include "operators/problems.hpp"

namespace linewise::test {
namespace {

class RandomMedium {
 public:
  explicit RandomMedium(unsigned seed) : generator_(seed) {
    const int dimensions = pick({2, 2, 3});
    problem.layout = pick({Layout::cell, Layout::cell, Layout::vertex});
    for (int axis = 0; axis < dimensions; ++axis) {
      const Index cells = 3 + generator_() % (dimensions == 2 ? 26 : 7);
      problem.axes.push_back(
          {.to = static_cast<double>(cells) * pick({1.0, 1.0, 1.0, 0.1}), .cells = cells});
    }
    offset_ = pick({0.0, 0.0, 300.0});
    draw_sides(dimensions);

    weak = pick({0.0, 0.0, 0.0, 1e-3, 1e-6, 1e-11, 1e-20});
    const double share = pick({0.3, 0.6, 0.6, 0.8});
    const double blocked = weak == 0 ? 0 : pick({0.0, 0.2});
    const double unit = unit_ = pick({1.0, 1.0, 1e-15, 1e9});
    problem.conductivity = on_voxels([&](double drawn) {
      return unit * (drawn < share ? 1 + drawn : drawn < 1 - blocked ? weak : 0);
    });
    const double reacting = pick({0.0, 0.0, 0.03});
    problem.reaction = on_voxels([&](double drawn) { return drawn < reacting ? unit : 0; });
    const double mean = pick({0.0, 0.0, 1.0});
    const double spread = pick({0.0, 0.0, 1.0});
    problem.source =
        on_voxels([&](double drawn) { return unit * (mean + spread * (drawn - 0.5)); });
    has_guess = pick({false, false, true});
    description << dimensions << "D, weak " << weak << ", share " << share << ", blocked "
                << blocked << ", reacting " << reacting << ", source " << mean << " +- " << spread
                << ", offset " << offset_ << ", unit " << unit << ", vertices "
                << (problem.layout == Layout::vertex);
  }

  // Cells of a flow that crosses no side, with Peclet numbers of a few over the whole grid.
  void add_flow() {
    const double speed = unit_ * pick({0.3, 3.0, 10.0});
    problem.velocity.emplace();
    for (const Axis axis : all_axes) {
      const std::size_t own = static_cast<std::size_t>(axis);
      const std::size_t next = (own + 1) % problem.axes.size();
      (*problem.velocity)[axis] = [=, axes = problem.axes](double x, double y, double z) {
        if (own >= axes.size()) return 0.0;
        const std::array<double, 3> place{x, y, z};
        return speed / axes[own].to * std::sin(std::numbers::pi * place[own] / axes[own].to) *
               std::cos(std::numbers::pi * place[next] / axes[next].to);
      };
    }
    description << ", speed " << speed / unit_;
  }

  ProcessShape process_grid(int ranks) {
    return random_process_grid(ranks, static_cast<int>(problem.axes.size()), generator_);
  }

  PlainProblem problem;
  double weak = 0;
  bool has_guess = false;
  std::ostringstream description;

 private:
  template <class Choice>
  Choice pick(std::initializer_list<Choice> choices) {
    return choices.begin()[generator_() % choices.size()];
  }

  void draw_sides(int dimensions) {
    const bool is_held = pick({true, true, true, false});
    for (const Axis axis : axes_of(dimensions)) {
      const bool is_first = axis == Axis::first;
      problem.periodic[axis] = !(is_first && is_held) && pick({true, false});
      if (is_first && is_held) {
        problem.sides.min.first = {1, 0, offset_ + 1};
        problem.sides.max.first =
            pick<PlainSide>({{1, 0, offset_}, {1, 0, offset_}, {2, 1, 2 * offset_}, {}});
      } else if (problem.layout == Layout::cell) {
        problem.sides.min[axis] = pick<PlainSide>({{}, {}, {}, {0, 0, 0.5}});
      }
    }
  }

  // No point or face lies on the side of a voxel.
  Formula on_voxels(const std::function<double(double)>& value_of) {
    constexpr Index edge = 31;
    std::vector<double> values(edge * edge * edge);
    for (double& value : values) value = value_of(static_cast<double>(generator_()) * 0x1p-32);
    return [values, axes = problem.axes](double x, double y, double z) {
      const PerAxis<double> place{x, y, z};
      Index number = 0;
      for (std::size_t n = 0; n < axes.size(); ++n) {
        const double cells = place[all_axes[n]] / axes[n].to * static_cast<double>(axes[n].cells);
        number = number * edge + static_cast<Index>(cells + 0.25);
      }
      return values[number];
    };
  }

  std::mt19937 generator_;
  double offset_ = 0;
  double unit_ = 1;
};

// Infinite unless the two are NaN at the same points.
double error_of(const std::vector<double>& u, const ExactSolution& exact) {
  long double largest = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    if (std::isnan(u[i]) != std::isnan(exact.u[i])) return HUGE_VAL;
    largest = std::fmax(largest, std::abs(u[i] - exact.u[i]));
  }
  return largest == 0 ? 0 : static_cast<double>(largest / exact.range);
}

void expect_honest(MPI_Comm comm, unsigned seed, bool has_flow = false) {
  RandomMedium medium(seed);
  if (has_flow && medium.weak != 0) return;
  if (has_flow) medium.add_flow();
  SCOPED_TRACE("seed " + std::to_string(seed) + ": " + medium.description.str());
  const ExactSolution exact = exact_solution(medium.problem);
  Problem problem = medium.problem.for_library();
  if (has_flow && medium.problem.axes.size() == 2) problem.equation.velocity->third = 0.0;
  EllipticSolver solver(comm, problem,
                        {.method = "multigrid", .coarsening = has_flow ? "auto" : "aggregation"},
                        {medium.process_grid(size_of(comm))});
  if (medium.has_guess)
    solver.set_initial_guess([](double x, double y) { return 5 + std::sin(x * y); });
  const Result result = solver.solve(medium.has_guess ? Start::previous : Start::zero);
  EXPECT_EQ(result.inactive_points, exact.inactive_points);
  EXPECT_EQ(result.floating_parts, exact.floating_parts);

  const double error = error_of(gather(comm, solver, problem.grid), exact);
  const bool raises_alarm = !result.converged() || !result.warning.empty();
  EXPECT_GE(result.error_estimate, error / 10);
  EXPECT_TRUE(error <= 1e-4 || raises_alarm) << error;
  const PerSide<double> flux = solver.boundary_flux();
  detail::for_each_side([&](Side side) {
    // The exact flux through fixed points leaves out the convection in their half volumes.
    if (has_flow && medium.problem.layout == Layout::vertex) return;
    EXPECT_GE(result.flux_error_estimate[side], std::abs(flux[side] - exact.flux[side]) / 10);
  });
  if (medium.weak == 0 || medium.weak > 1e-16) {
    EXPECT_FALSE(raises_alarm) << to_string(result.status) << " after " << result.iterations << ": "
                               << result.error_estimate << " " << error;
    EXPECT_LE(error, 1e-5);
  }
}

void expect_all_honest(bool has_flow) {
  const char* const wanted = std::getenv("LINEWISE_PROPERTY_CASES");
  const unsigned cases = wanted != nullptr ? static_cast<unsigned>(std::atoi(wanted)) : 200;
  unsigned first = 0;
  for (const int ranks : {1, 2, 4, 6}) {
    const unsigned count = ranks == 1 ? cases : cases / 10;
    on_ranks({ranks}, [&](MPI_Comm comm) {
      for (unsigned seed = first; seed < first + count; ++seed) expect_honest(comm, seed, has_flow);
    });
    first += count;
  }
}

TEST(MediaAccuracy, NoEstimateIsTooLowAndNoAlarmIsFalse) { expect_all_honest(false); }

TEST(MediaAccuracy, TheSameHoldsWithAFlowAroundWhatDoesNotConduct) { expect_all_honest(true); }

// Nothing flows in these: only inactive points get a given flux, or a guess decays in a part.
TEST(MediaAccuracy, NoFlowIsNoAlarm) {
  on_ranks({1}, [](MPI_Comm comm) {
    for (const unsigned seed : {732, 999, 1141, 1219, 1334, 1359, 1830, 2312, 2376})
      expect_honest(comm, seed);
  });
}

}  // namespace
}  // namespace linewise::test
