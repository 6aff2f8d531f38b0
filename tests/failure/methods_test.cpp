// A rank runs out of memory while a problem is discretised and its method is set up.
#include <linewise/operators/elliptic_solver.hpp>

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

#include "failure/sweep.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

struct Case {
  const char* name;
  Problem problem;
  SolverOptions options;
  Decomposition decomposition = {};
};

Problem box(const std::vector<Index>& cells, const Condition& condition = Dirichlet{}) {
  std::vector<GridAxis> axes;
  axes.reserve(cells.size());
  for (const Index count : cells) axes.push_back({.cells = count});
  const Values source = [](double x, double y, double z) { return std::sin(3 * x + y) + z; };
  return {Grid(axes), {.source = source}, {.all = condition}};
}

Problem stretched(const std::vector<Index>& cells) {
  std::vector<GridAxis> axes;
  axes.reserve(cells.size());
  for (const Index count : cells) {
    axes.push_back({.cells = count, .map = [](double s) { return s * (1 + s) / 2; }});
  }
  return {Grid(axes), box(cells).equation, {.all = Neumann{}}};
}

// Not separable, and alike in all planes.
Problem diffusion(const std::vector<Index>& cells, const Condition& condition = Dirichlet{}) {
  Problem problem = box(cells, condition);
  problem.equation.operator_name = "diffusion";
  problem.equation.conductivity =
      Values([](double x, double y, double) { return 2 + std::sin(5 * x * y); });
  return problem;
}

// With inactive points and floating parts.
Problem pores(const std::vector<Index>& cells) {
  Problem problem = diffusion(cells);
  problem.equation.conductivity =
      Values([](double x, double y, double) { return std::sin(4e3 * x * y) > 0 ? 1.0 : 0.0; });
  return problem;
}

Problem convection(const std::vector<Index>& cells) {
  Problem problem = diffusion(cells);
  problem.equation.operator_name = "convection-diffusion";
  problem.equation.velocity = PerAxis<Values>{1.0, 2.0};
  return problem;
}

// The second column of a 2 x 2 grid of ranks gets none of the points.
Decomposition with_empty_ranks(MPI_Comm comm, const Counts& points) {
  const int rank = rank_in(comm);
  return {.process_grid = ProcessShape{2, 2, 1},
          .local_points = Counts{rank % 2 == 0 ? points.first : 0,
                                 even_share(points.second, 2, rank / 2), points.third}};
}

std::vector<Case> cases(MPI_Comm comm) {
  const Decomposition columns{ProcessShape{2, 2, 1}};
  return {
      {"2D", box({9, 12}), {.method = "separation"}},
      {"a transpose", box({6, 5, 4}, Neumann{}), {.method = "separation"}, {ProcessShape{2, 1, 2}}},
      {"lines that a transpose splits", box({9, 8}, Periodic{}), {.method = "separation"}, columns},
      {"with convection", convection({7, 6}), {.method = "banded-lu"}},
      {"3D, periodic",
       box({6, 17, 8}, Periodic{}),
       {.method = "separation", .line_solver = "partition"}},
      {"dense transforms", stretched({6, 5, 8}), {.method = "cyclic-reduction"}, columns},
      {"a reduction whose eigenpairs the ranks share",
       stretched({600, 540}),
       {.method = "cyclic-reduction"}},
      {"with the axes reordered",
       box({6, 5, 8}),
       {.method = "fourier-adi"},
       {ProcessShape{2, 1, 2}}},
      {"singular",
       box({9, 8}, Neumann{}),
       {.method = "adi", .exchange = Exchange::dichotomy},
       columns},
      {"empty ranks",
       box({7, 8}),
       {.method = "adi", .line_solver = "thomas"},
       with_empty_ranks(comm, {8, 9, 1})},
      {"periodic",
       box({7, 8, 4}, Periodic{}),
       {.method = "fourier-adi", .exchange = Exchange::tuned},
       columns},
      {"3D", diffusion({8, 9, 3}), {.method = "fourier-multigrid"}, columns},
      {"levels that are dealt out", convection({40, 24}), {.method = "multigrid"}, columns},
      {"aggregates", pores({40, 24}), {.method = "multigrid"}, columns},
      {"ranks that drop out",
       diffusion({8200, 5}),
       {.method = "multigrid", .line_solver = "thomas"},
       {ProcessShape{1, 4, 1}}},
      {"periodic, Toeplitz lines",
       box({21, 30}, Periodic{}),
       {.method = "multigrid", .line_solver = "dichotomy-toeplitz", .krylov = Krylov::none},
       columns},
      {"empty ranks",
       diffusion({7, 8, 3}),
       {.method = "multigrid", .line_solver = "partition"},
       with_empty_ranks(comm, {8, 9, 4})},
      {"z split", convection({8, 7, 6}), {.method = "multigrid"}, {ProcessShape{2, 1, 2}}},
      {"a plain smoother",
       convection({40, 24}),
       {.method = "multigrid", .smoother = "jacobi"},
       columns},
      {"a plain smoother, z split",
       diffusion({5, 6, 7}),
       {.method = "multigrid", .smoother = "jacobi"},
       {ProcessShape{2, 1, 2}}},
      {"full coarsening, onto fewer ranks", diffusion({40, 24}), {.method = "multigrid"}, columns},
      {"full coarsening with lines, from thin blocks",
       diffusion({9, 8, 5}),
       {.method = "multigrid", .smoother = "zebra", .coarsening = "full"},
       {ProcessShape{1, 1, 4}}},
      {"full coarsening with a plain smoother",
       diffusion({12, 14}),
       {.method = "multigrid", .smoother = "jacobi", .coarsening = "full"},
       columns},
      {"z split, periodic",
       diffusion({5, 4, 5}, Periodic{}),
       {.method = "multigrid"},
       {ProcessShape{1, 1, 4}}},
  };
}

class LackOfMemoryIn : public testing::TestWithParam<std::string> {};

TEST_P(LackOfMemoryIn, TheSetUpOfAMethod) {
  on_ranks({4}, [](MPI_Comm comm) {
    int tried = 0;
    for (const Case& one : cases(comm)) {
      if (one.options.method != GetParam()) continue;
      SCOPED_TRACE(one.name);
      sweep_failures(comm, 40,
                     [&] { EllipticSolver(comm, one.problem, one.options, one.decomposition); });
      EXPECT_TRUE(
          EllipticSolver(comm, one.problem, one.options, one.decomposition).solve().converged());
      ++tried;
    }
    EXPECT_GT(tried, 0) << "every method needs a case";
  });
}

INSTANTIATE_TEST_SUITE_P(Builtin, LackOfMemoryIn, testing::ValuesIn(builtin_methods().names()));

TEST(LackOfMemory, WithRegionsAndPatches) {
  on_ranks({4}, [](MPI_Comm comm) {
    Problem problem = diffusion({12, 14}, Flux{});
    Field mask({12, 14});
    fill(mask.view().part({{8, 8, 0}, {3, 3}}), 1);
    const Values left = [](double x, double) { return x < 0.25; };
    problem.regions = {{"curved", left, Dirichlet{[](double, double y) { return y; }}},
                       {"of cells", GridArray::whole(2, mask.view()), Inactive{}}};
    problem.boundary.patches.max.first = {{[](double, double y) { return y < 0.5; }, Dirichlet{}}};
    sweep_failures(comm, 40, [&] { EllipticSolver(comm, problem, {}, {ProcessShape{2, 2, 1}}); });
    EXPECT_TRUE(EllipticSolver(comm, problem).solve().converged());
  });
}

TEST(LackOfMemory, WithAFlowAroundWhatDoesNotConduct) {
  on_ranks({4}, [](MPI_Comm comm) {
    const Problem problem{
        Grid({{.cells = 12}, {.cells = 10}}, Layout::cell),
        {.operator_name = "convection-diffusion",
         .conductivity = [](double x, double) { return std::abs(x - 0.6) < 0.1 ? 0.0 : 1.0; },
         .velocity = PerAxis<Values>{1.0, 0.5}},
        {.all = Flux{}, .sides = {.min = {Dirichlet{1.0}}}}};
    sweep_failures(comm, 40, [&] { EllipticSolver(comm, problem, {}, {ProcessShape{2, 2, 1}}); });
  });
}

TEST(LackOfMemory, InTheConservativeForm) {
  on_ranks({4}, [](MPI_Comm comm) {
    for (const char* const method : {"separation", "multigrid", "banded-lu"}) {
      const Problem problem{Grid({{.cells = 30}, {.cells = 24}}, Layout::cell),
                            {.operator_name = "convection-diffusion",
                             .velocity = PerAxis<Values>{[](double x, double) { return -x; }},
                             .form = Form::conservative},
                            {.all = Flux{}}};
      sweep_failures(comm, 30, [&] {
        EllipticSolver(comm, problem, {.method = method}, {ProcessShape{2, 2, 1}});
      });
    }
  });
}

TEST(LackOfMemory, WithOpenSides) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Problem problem{Grid({{.cells = 5}, {.cells = 4}, {.cells = 6}}),
                          {.operator_name = "diffusion", .source = 1.0},
                          {.all = Open{}, .sides = {.min = {Neumann{}}}}};
    sweep_failures(comm, 40, [&] { EllipticSolver(comm, problem); });
    EllipticSolver solver(comm, problem);
    const NewCoefficients changes{.reaction = 3.0};
    sweep_failures(comm, 20, [&] { solver.update(changes); });
    solver.update(changes);
    EXPECT_TRUE(solver.solve().converged());
  });
}

TEST(LackOfMemory, InAnUpdate) {
  on_ranks({3}, [](MPI_Comm comm) {
    Problem separable = box({12, 14});
    separable.equation.operator_name = "diffusion";
    for (const Problem& problem : {separable, diffusion({12, 14})}) {
      EllipticSolver solver(comm, problem);
      Field own(solver.block().count);
      fill(own.view(), 2);
      const NewCoefficients constant{.reaction = 3.0};
      const NewCoefficients block{.reaction = own.view()};
      for (const NewCoefficients* changes : {&constant, &block}) {
        sweep_failures(comm, 20, [&] { solver.update(*changes); });
        solver.update(*changes);
        EXPECT_TRUE(solver.solve().converged());
      }
    }
  });
}

TEST(LackOfMemory, InALinearSolverAndItsSecondSetUp) {
  on_ranks({3}, [](MPI_Comm comm) {
    const SolverOptions options{.method = "multigrid"};
    EllipticSolver solver(comm, diffusion({12, 14}), options);
    LinearSolver& linear = solver.linear_solver();
    sweep_failures(comm, 20, [&] { LinearSolver(linear.matrix(), options); });
    sweep_failures(comm, 20, [&] { linear.set_up(); });
    linear.set_up();
    EXPECT_TRUE(solver.solve().converged());
  });
}

// It sends messages on its lines, and tells only the ranks of those lines of its errors.
std::unique_ptr<LineSolver> make_plug_in(const RowSplit& split, const LineOptions& options) {
  std::unique_ptr<LineSolver> solver;
  collectively(split.communicator().handle(),
               [&] { solver = make_line_solver(split, "thomas", options); });
  MPI_Barrier(split.communicator().handle());
  return solver;
}

TEST(LackOfMemory, InAPlugInThatCallsCollectively) {
  on_ranks({4}, [](MPI_Comm comm) {
    Tables tables;
    tables.solvers.line_solvers.add({"plug-in", "", make_plug_in});
    const Problem problem = box({9, 10});
    const Decomposition columns{ProcessShape{2, 2, 1}};
    for (const char* const method : {"adi", "multigrid"}) {
      const SolverOptions options{.method = method, .line_solver = "plug-in"};
      sweep_failures(comm, 30, [&] { EllipticSolver(comm, problem, options, columns, tables); });
      EXPECT_TRUE(EllipticSolver(comm, problem, options, columns, tables).solve().converged());
    }
  });
}

// Large blocks come from mmap, which a limit on the address space refuses.
TEST(LackOfMemory, WhenTheSystemRefusesALargeBlock) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Problem problem = box({200, 200});
    rlim_t pages = 0;
    ASSERT_TRUE(std::ifstream("/proc/self/statm") >> pages);
    rlimit before{};
    getrlimit(RLIMIT_AS, &before);
    const rlimit tight{pages * sysconf(_SC_PAGESIZE) + (rlim_t{32} << 20), before.rlim_max};
    if (rank_in(comm) == 1) setrlimit(RLIMIT_AS, &tight);
    std::string message;
    try {
      const EllipticSolver solver(comm, problem, {.method = "multigrid"});
    } catch (const ResourceError& error) {
      message = error.what();
    }
    setrlimit(RLIMIT_AS, &before);
    EXPECT_NE(message.find("the system refused"), std::string::npos) << message;
    EXPECT_TRUE(EllipticSolver(comm, problem, {.method = "multigrid"}).solve().converged());
  });
}

}  // namespace
}  // namespace linewise::test
