// Solves a problem by every method on 4, 16 and 32 ranks, as far as the launch has them. It checks
// each answer, and prints what the busiest rank sends.
#include <linewise/drivers/benchmarks/scaling/traffic.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <optional>
#include <thread>

namespace linewise::scaling {
namespace {

struct Case {
  const char* method;
  int dimensions;
  Index cells;
  bool keeps_z_whole = false;
};

constexpr std::array<Case, 7> cases{{{"separation", 2, 256},
                                     {"adi", 2, 256},
                                     {"multigrid", 2, 256},
                                     {"separation", 3, 64},
                                     {"fourier-adi", 3, 64},
                                     {"multigrid", 3, 64},
                                     {"multigrid", 3, 64, true}}};

// u is a product of bumps, which vanish on the boundary. Second differences are exact for a cubic.
double bump(double x) { return x * (1 - x * x); }

bool solve(MPI_Comm comm, const Case& chosen) {
  const bool flat = chosen.dimensions == 2;
  const auto exact = [flat](double x, double y, double z) {
    return bump(x) * bump(y) * (flat ? 1 : bump(z));
  };
  const auto source = [flat](double x, double y, double z) {
    const double plane = 6 * (x * bump(y) + y * bump(x));
    return flat ? plane : plane * bump(z) + 6 * z * bump(x) * bump(y);
  };
  const Problem problem{Grid(std::vector<GridAxis>(chosen.dimensions, {.cells = chosen.cells})),
                        {.source = source},
                        {.all = Dirichlet{}}};
  const Communicator ranks(comm);
  Decomposition split;
  if (chosen.keeps_z_whole) {
    std::array<int, 2> sides{};
    MPI_Dims_create(ranks.size(), 2, sides.data());
    split.process_grid = {sides[1], sides[0], 1};
  }
  std::optional<EllipticSolver> solver;
  Result result;
  const Traffic set_up = busiest_in(
      comm, [&] { solver.emplace(comm, problem, SolverOptions{.method = chosen.method}, split); });
  const Traffic solving = busiest_in(comm, [&] { result = solver.value().solve(); });
  const double error = solver.value().error_against(exact).max;

  if (ranks.rank() == 0) {
    fmt::print("| {}{} | {}^{} | {} | {} | {:.0e} | {} | {} | {:.0f} |\n", chosen.method,
               chosen.keeps_z_whole ? ", z whole" : "", chosen.cells, chosen.dimensions,
               ranks.size(), result.iterations, error, set_up.messages, solving.messages,
               solving.bytes / 1e3);
  }
  return result.converged() && error < 1e-8;
}

// Ranks that spun here would take the cores from those at work.
void sleep_until_all_arrive() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; done == 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

bool solve_all() {
  const Communicator world(MPI_COMM_WORLD);
  if (world.rank() == 0) {
    fmt::print(
        "| method | cells | ranks | iterations | error | messages in set-up | messages in a solve "
        "| kB in a solve |\n|---|---|--:|--:|--:|--:|--:|--:|\n");
  }
  bool right = true;
  for (const Case& chosen : cases) {
    for (const int ranks : {4, 16, 32}) {
      if (ranks > world.size()) continue;
      const Communicator part(MPI_COMM_WORLD, world.rank() < ranks ? 0 : 1, world.rank());
      if (world.rank() < ranks) right &= solve(part.handle(), chosen);
      sleep_until_all_arrive();
    }
  }
  if (!right && world.rank() == 0) fmt::print(stderr, "An answer is wrong.\n");
  return right;
}

}  // namespace
}  // namespace linewise::scaling

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const bool right = linewise::scaling::solve_all();
  MPI_Finalize();
  return right ? 0 : 1;
}
