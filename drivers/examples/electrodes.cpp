// A channel between an electrode inside the box and a contact on its side. It is 0.5 wide and 0.77
// long, so its conductance is their ratio.
#include <linewise/operators/elliptic_solver.hpp>

#include <cstdio>

using namespace linewise;

constexpr Index cells = 32;

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  Field mask({cells, cells});
  fill(mask.view().part({{0, cells / 2, 0}, {cells, cells / 2}}), 1);

  Problem problem{.grid = Grid({{.cells = cells}, {.cells = cells}}, Layout::cell),
                  .boundary = {.all = Flux{}}};
  problem.regions = {{"electrode", [](double x, double) { return x < 0.23; }, Dirichlet{1.0}},
                     {"wall", GridArray::whole(2, mask.view()), Inactive{}}};
  problem.boundary.patches.max.first = {{[](double, double y) { return y < 0.5; }, Dirichlet{0.0}}};

  EllipticSolver solver(MPI_COMM_WORLD, problem);
  const Result& result = solver.solve();
  if (!result.converged()) std::printf("%s\n", result.advice.c_str());
  const double conductance = solver.region_flux().front();
  if (rank == 0) std::printf("conductance: %.6e\n", conductance);
  MPI_Finalize();
}
