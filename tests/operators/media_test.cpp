// Mixed media with the default options: what is chosen, how fast it converges, and what k = 0
// means.
#include "operators/media.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "operators/problems.hpp"
#include "support/allocations.hpp"

namespace linewise::test {
namespace {

const std::string& coarsening_of(const EllipticSolver& solver) {
  return solver.linear_solver().choice().coarsening;
}

// By the direct method on one rank, which takes no 0.
double exact_flow(Voxels medium, Layout layout, bool periodic) {
  for (double& k : medium.k) k = std::max(k, 1e-25);
  EllipticSolver solver(MPI_COMM_SELF, medium.flow_problem(layout, periodic),
                        {.method = "banded-lu"});
  solver.solve();
  return solver.boundary_flux().min.first;
}

TEST(Media, TakeFewIterationsOnAnyProcessGrid) {
  const std::vector<Voxels> media{
      two_phases({150, 61}, 0, 0.62, 1e-6, 1), two_phases({130, 70}, 8, 0.5, 1e-6, 2),
      two_phases({141, 64}, 0, 0.7, 0, 3), two_phases({60, 13, 14}, 3, 0.25, 1e-6, 4),
      two_phases({57, 14, 15}, 3, 0.5, 0, 5)};
  std::mt19937 generator(0);
  for (const Voxels& medium : media) {
    for (const Layout layout : {Layout::cell, Layout::vertex}) {
      const bool periodic = generator() % 2 == 0;
      double flow = rank_in(MPI_COMM_WORLD) == 0 ? exact_flow(medium, layout, periodic) : 0;
      MPI_Bcast(&flow, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
      for (const int ranks : {1, 2, 3, 4, 5, 6}) {
        const ProcessShape shape = random_process_grid(ranks, medium.dimensions(), generator);
        on_ranks({ranks}, [&](MPI_Comm comm) {
          SCOPED_TRACE(testing::Message()
                       << "medium " << &medium - media.data() << " on " << shape.first << " x "
                       << shape.second << " x " << shape.third);
          EllipticSolver solver(comm, medium.flow_problem(layout, periodic), {}, {shape});
          const Result& result = solver.solve();
          EXPECT_EQ(coarsening_of(solver), "aggregation");
          EXPECT_EQ(result.status, Status::converged);
          EXPECT_LE(result.iterations, 25);
          EXPECT_NEAR(solver.boundary_flux().min.first, flow, 1e-5 * flow);
          EXPECT_NEAR(solver.boundary_flux().max.first, -flow, 1e-5 * flow);
        });
      }
    }
  }
}

TEST(Media, AFewLargeBodiesKeepTheStructuredCycle) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Values checker = [](double x, double y) {
      return static_cast<int>(std::floor(8 * x) + std::floor(8 * y)) % 2 == 1 ? 1e4 : 1.0;
    };
    const Problem problem{
        Grid({2, {.cells = 128}}), {"diffusion", 1.0, checker}, {.all = Dirichlet{}}};
    EXPECT_NE(coarsening_of(EllipticSolver(comm, problem)), "aggregation");
    const Voxels speckle = two_phases({40, 40}, 0, 0.6, 1e-3, 1);
    EXPECT_EQ(coarsening_of(EllipticSolver(comm, speckle.flow_problem())), "aggregation");
    EXPECT_NE(
        coarsening_of(EllipticSolver(comm, speckle.flow_problem(), {.line_solver = "thomas"})),
        "aggregation");
  });
}

// A patch of speckle is too small a share of the grid to decide the first choice.
Voxels patch_of_speckle(double weak) {
  Voxels medium = two_phases({2000, 40}, 0, 0.55, weak, 7);
  for (std::size_t cell = 0; cell < medium.k.size(); ++cell) {
    if (cell % 2000 < 500 || cell % 2000 >= 600) medium.k[cell] = 1;
  }
  return medium;
}

// The lower contrast stalls the structured cycle, and the higher breaks its set-up.
TEST(Media, AggregationTakesOverFromAStructuredCycleThatFails) {
  on_ranks({2}, [](MPI_Comm comm) {
    for (const double weak : {1e-11, 1e-16}) {
      const Voxels medium = patch_of_speckle(weak);
      EllipticSolver solver(comm, medium.flow_problem());
      const Result& result = solver.solve();
      EXPECT_EQ(result.status, Status::converged);
      EXPECT_EQ(coarsening_of(solver), "aggregation");
      EXPECT_NE(result.fallback.find("aggregation took over"), std::string::npos)
          << result.fallback;
      const double flow = exact_flow(medium, Layout::cell, false);
      EXPECT_NEAR(solver.boundary_flux().min.first, flow, 1e-5 * flow);
    }
  });
}

TEST(Media, AWeaklyTiedLineIsNoOverflow) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for (const double weak : {1e-14, 1e-18, 1e-30, 1e-200}) {
      for (const Voxels& medium :
           {two_phases({40, 30}, 0, 0.6, weak, 1), two_phases({12, 9, 10}, 1, 0.3, weak, 2)}) {
        SCOPED_TRACE(weak);
        try {
          EllipticSolver solver(
              comm, medium.flow_problem(),
              {.method = "multigrid", .max_iterations = 40, .coarsening = "semicoarsening"});
          const Result& result = solver.solve();
          EXPECT_TRUE(result.converged() || !result.advice.empty());
        } catch (const InputError& error) {
          EXPECT_EQ(error.subject(), "solver.method") << error.what();
          EXPECT_NE(error.reason().find("aggregation"), std::string::npos) << error.what();
        }
      }
    }
  });
}

// A channel of 2 x 8 cells, an island of 3 x 1, a lone cell, and a dead end at the inlet.
Voxels channel_and_island() {
  const std::string picture =
      "########"
      "########"
      "........"
      "..###..."
      "......#."
      "###.....";
  Voxels medium{{8, 6}, {}};
  for (const char cell : picture) medium.k.push_back(cell == '#' ? 1 : 0);
  return medium;
}

TEST(Media, InactivePointsAreNaNAndAFloatingPartHasItsOwnShift) {
  on_ranks({1, 2, 6}, [](MPI_Comm comm) {
    const Voxels medium = channel_and_island();
    Problem problem = medium.flow_problem();
    // On the island it is 1, 0 and 5, so the shift is 2 and the flows are -1 and -3.
    problem.equation.source = [](double x, double y) -> double {
      if (y > 2 && y < 3) return NAN;
      return y < 3 || y > 4 ? 0 : x < 3 ? 1 : x < 4 ? 0 : 5;
    };
    std::vector<double> expected(48, NAN);
    for (int i = 0; i < 8; ++i) expected[i] = expected[8 + i] = 1 - (i + 0.5) / 8;
    std::ranges::copy(std::array{-5.0 / 3, -2.0 / 3, 7.0 / 3}, &expected[26]);
    std::fill_n(&expected[40], 3, 1.0);

    EllipticSolver solver(comm, problem);
    const Result& result = solver.solve();
    EXPECT_EQ(result.status, Status::converged);
    EXPECT_EQ(result.inactive_points, 26);
    EXPECT_EQ(result.floating_parts, 1);
    EXPECT_NEAR(result.source_shift, 2, 1e-14);
    EXPECT_NEAR(result.relative_source_shift, std::sqrt(12.0 / 26), 1e-14);
    EXPECT_NEAR(solver.boundary_flux().min.first, 0.25, 1e-7);
    const std::vector<double> u = gather(comm, solver, problem.grid);
    for (std::size_t i = 0; i < u.size(); ++i) {
      EXPECT_TRUE(std::isnan(expected[i]) ? std::isnan(u[i]) : std::abs(u[i] - expected[i]) < 1e-6)
          << i;
    }

    // The level of the island is free, in a reference and in a guess.
    for (const int cell : {26, 27, 28}) expected[cell] += 10;
    const GridArray known =
        GridArray::whole(2, ConstFieldView::packed(expected.data(), medium.count));
    EXPECT_LT(solver.error_against(known).max, 1e-6);
    solver.set_initial_guess(known);
    EXPECT_EQ(solver.solve(Start::previous).iterations, 0);
    EXPECT_EQ(allocations_in([&] { solver.solve(); }), 0);
    expected[0] += 0.5;
    EXPECT_NEAR(solver.error_against(known).l2, 0.5 / std::sqrt(22.0), 1e-6);
    expected[27] = NAN;
    expect_input_error([&] { solver.error_against(known); }, {"reference.solution", "[3, 3]"});
    expect_input_error([&] { solver.set_initial_guess(known); },
                       {"solver.initial_guess", "[3, 3]"});
  });
}

// With u = 1 at the inlet and 0 at the outlet of a straight channel, the fitted scheme is exact.
TEST(Media, AFlowPassesBetweenWallsThatDoNotConduct) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for (const double speed : {5.0, 1e5}) {
      const auto is_open = [](double y) { return y > 0.25 && y < 0.75; };
      const Problem problem{
          Grid({{.cells = 48}, {.cells = 40}}, Layout::cell),
          {.operator_name = "convection-diffusion",
           .conductivity = [=](double, double y) { return is_open(y) ? 1.0 : 0.0; },
           .velocity = PerAxis<Values>{speed, 0.0}},
          {.all = Flux{},
           .sides = {.min = {Dirichlet{[=](double, double y) { return is_open(y) ? 1.0 : NAN; }}},
                     .max = {Dirichlet{}}}}};
      EllipticSolver solver(comm, problem);
      const Result& result = solver.solve();
      EXPECT_EQ(result.status, Status::converged);
      EXPECT_EQ(result.inactive_points, 48 * 20);
      EXPECT_EQ(result.floating_parts, 0);
      const auto exact = [=](double x, double y) -> double {
        return is_open(y) ? std::expm1(speed * (x - 1)) / std::expm1(-speed) : NAN;
      };
      EXPECT_LT(solver.error_against(exact).max, 1e-6);
      EXPECT_TRUE(std::isnan(gather(comm, solver, problem.grid).front()));
    }
  });
}

TEST(Media, ALinkFromACellToItselfIsNoEquation) {
  const Problem problem{
      Grid({{.cells = 7}, {.cells = 1}}, Layout::cell),
      {.operator_name = "diffusion",
       .conductivity =
           [](double x, double) { return std::abs(std::abs(7 * x - 3.5) - 1) < 0.1 ? 0.0 : 1.0; }},
      {.axes = {Dirichlet{1.0}, Periodic{}}}};
  EllipticSolver solver(MPI_COMM_SELF, problem);
  const Result& result = solver.solve();
  EXPECT_EQ(result.inactive_points, 3);
  EXPECT_EQ(result.floating_parts, 0);
}

// 16 bytes a cell, and 150 to 200 more for each that conducts.
TEST(Media, ThePlanCountsOnlyWhatConducts) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem problem{
        Grid({{.cells = 500}, {.cells = 500}, {.cells = 500}}, Layout::cell),
        {.operator_name = "diffusion",
         .conductivity =
             [](double x, double y, double) {
               return std::fmod(25 * x, 1) < 0.5 && std::fmod(25 * y, 1) < 0.6 ? 1.0 : 0.0;
             }},
        {Dirichlet{}}};
    const Plan planned = plan(comm, problem, {}, {2});
    EXPECT_EQ(planned.choice.coarsening, "aggregation");
    EXPECT_GT(planned.bytes, 125e6 * (16 + 0.3 * 150));
    EXPECT_LT(planned.bytes, 125e6 * (16 + 0.3 * 200));
  });
}

TEST(Media, AWallThatStopsAllFlowRaisesNoAlarm) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    // The layers would separate but for their 0, and the speckle is alike in all planes.
    Voxels layers{{30, 8, 7}, std::vector<double>(Index{30} * 8 * 7, 1.0)};
    Voxels speckle{{30, 8, 7}, {}};
    const Voxels plane = two_phases({30, 8}, 0, 0.7, 0, 1);
    for (int k = 0; k < 7; ++k) speckle.k.insert(speckle.k.end(), plane.k.begin(), plane.k.end());
    for (Voxels* const medium : {&layers, &speckle}) {
      for (std::size_t cell = 17; cell < medium->k.size(); cell += 30) medium->k[cell] = 0;
      EllipticSolver solver(comm, medium->flow_problem());
      const Result& result = solver.solve();
      EXPECT_EQ(result.status, Status::converged);
      EXPECT_LE(std::abs(solver.boundary_flux().min.first), result.flux_error_estimate.min.first);
      EXPECT_LT(result.flux_error_estimate.min.first, 1e-4);
    }
  });
}

TEST(Media, WhatCannotTakeAConductivityOfZeroSaysWhy) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Voxels medium = channel_and_island();
    Problem problem = medium.flow_problem();
    const auto expect_refusal = [&](const SolverOptions& options,
                                    const std::vector<std::string>& words) {
      expect_input_error([&] { EllipticSolver(comm, problem, options); }, words);
    };
    for (const std::string& method : builtin_methods().names()) {
      if (method != "multigrid") expect_refusal({.method = method}, {"solver.method", "multigrid"});
    }
    expect_refusal({.method = "separation"}, {"conductivity is 0"});
    expect_refusal({.method = "banded-lu"}, {"conductivity of 0"});
    expect_refusal({.coarsening = "semicoarsening"},
                   {"solver.coarsening", "conductivity of 0", "aggregation"});
    expect_refusal({.smoother = "jacobi"}, {"solver.smoother", "conductivity of 0"});
    problem.equation.operator_name = "convection-diffusion";
    problem.equation.velocity = PerAxis<Values>{1.0, 0.0};
    expect_refusal({.method = "banded-lu"}, {"conductivity of 0"});
    problem.equation.conductivity = Values(0.0);
    expect_refusal({}, {"equation.conductivity", "with a velocity"});
    problem.equation.conductivity = Values([](double x, double y) { return 1 + x * y; });
    expect_refusal({.coarsening = "aggregation"}, {"solver.coarsening", "symmetric"});
    problem.equation = {.operator_name = "diffusion", .conductivity = Values(0.0)};
    expect_refusal({}, {"equation.conductivity", "0 everywhere"});
  });
}

TEST(Media, EveryOptionOfTheCycleGivesTheSameFlow) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Voxels medium = two_phases({70, 60}, 0, 0.7, 0, 3);
    const double flow = exact_flow(medium, Layout::cell, false);
    for (const SolverOptions& options : std::vector<SolverOptions>{{.krylov = Krylov::none},
                                                                   {.krylov = Krylov::gmres},
                                                                   {.krylov = Krylov::bicgstab},
                                                                   {.cycle = Cycle::v},
                                                                   {.sweeps = 3}}) {
      EllipticSolver solver(comm, medium.flow_problem(), options);
      EXPECT_EQ(solver.solve().status, Status::converged);
      EXPECT_NEAR(solver.boundary_flux().min.first, flow, 1e-5 * flow);
    }
  });
}

}  // namespace
}  // namespace linewise::test
