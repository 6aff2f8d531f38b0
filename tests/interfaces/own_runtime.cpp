// A program that starts and ends Kokkos and MPI when it likes, while our solvers are alive.
#include <linewise/operators/c/poisson.h>
#include <linewise/operators/elliptic_solver.hpp>

#include <Kokkos_Core.hpp>

#include <cstdio>
#include <cstdlib>

namespace {

void require(bool condition, const char* claim) {
  if (condition) return;
  std::fprintf(stderr, "It is not so that %s\n", claim);
  std::abort();
}

double exact(double x, double y) { return x * x - y * y; }

void solve_with_each(std::vector<linewise::EllipticSolver>& solvers) {
  for (linewise::EllipticSolver& solver : solvers) {
    solver.solve();
    require(solver.error_against(exact).max < 1e-6, "the solution is right");
  }
}

}  // namespace

int main(int argc, char** argv) {
  using namespace linewise;
  const std::array<Index, 2> cells{20, 17};
  linewise_poisson* poisson = nullptr;
  const auto create = [&] {
    return linewise_poisson_create(MPI_COMM_WORLD, 2, cells.data(), &poisson);
  };
  require(create() == LINEWISE_INPUT_ERROR, "a call before MPI_Init is refused");

  MPI_Init(&argc, &argv);
  require(create() == LINEWISE_OK, "a call after MPI_Init works");
  const Problem problem{.grid = Grid({{.cells = cells[0]}, {.cells = cells[1]}}),
                        .boundary = {.all = Dirichlet{exact}}};
  std::vector<EllipticSolver> solvers;
  for (const SolverOptions& options : {SolverOptions{},
                                       {.method = "adi"},
                                       {.method = "multigrid", .krylov = Krylov::cg},
                                       {.method = "multigrid", .krylov = Krylov::gmres}}) {
    solvers.emplace_back(MPI_COMM_WORLD, problem, options);
  }
  solve_with_each(solvers);
  require(!Kokkos::is_initialized(), "Kokkos is left for the program to start");

  Kokkos::initialize(argc, argv);
  solve_with_each(solvers);
  solvers.emplace_back(MPI_COMM_WORLD, problem, SolverOptions{.method = "multigrid"});
  solvers.erase(solvers.begin());
  require(Kokkos::is_initialized(), "Kokkos outlives a solver");
  Kokkos::finalize();

  solve_with_each(solvers);
  MPI_Finalize();
  solvers.clear();
  linewise_poisson_destroy(&poisson);
  require(create() == LINEWISE_INPUT_ERROR, "a call after MPI_Finalize is refused");
}
