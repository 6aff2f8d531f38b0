#include <linewise/drivers/benchmarks/scaling/call.hpp>
#include <linewise/drivers/benchmarks/scaling/full_transposes.hpp>

#include <algorithm>
#include <random>
#include <stdexcept>

namespace linewise::scaling {
namespace {

Tables tables_with_peer() {
  Tables tables;
  tables.solvers.methods.add(full_transposes_method());
  return tables;
}

}  // namespace

Problem Case::problem() const {
  return {Grid(std::vector<GridAxis>(dimensions, {.cells = cells}), Layout::cell),
          {.source = 1.0},
          {.all = Dirichlet{}}};
}

Counts Case::block() const {
  Counts count{1, 1, 1};
  for (const Axis axis : axes_of(dimensions)) {
    if (cells % shape[axis] != 0) throw InputError("", "the ranks must share the cells evenly");
    count[axis] = cells / shape[axis];
  }
  return count;
}

Call::Call(MPI_Comm comm, const Problem& problem, const SolverOptions& options,
           const ProcessShape& shape)
    : method_(options.method),
      solver_(comm, problem, options, {shape}, tables_with_peer()),
      source_(solver_.block().count),
      solution_(solver_.block().count) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  std::minstd_rand generator(rank + 1);
  std::generate_n(source_.view().data, solver_.block().size(),
                  [&] { return static_cast<double>(generator()) * 0x1p-31; });
  if (method_ == "multigrid") (*this)();  // its first cycle repeats the set-up
}

Call::Call(MPI_Comm comm, const Case& chosen)
    : Call(comm, chosen.problem(), {.method = chosen.method, .tolerance = chosen.tolerance},
           chosen.shape) {}

Result Call::operator()() {
  if (method_ == "transposes" || method_ == "multigrid") {
    solver_.linear_solver().method()->precondition(source_.view(), solution_.view());
    return {};
  }
  const Result& result = solver_.solve(source_.view(), solution_.view());
  if (!result.converged()) throw std::runtime_error("the solve has not converged");
  return result;
}

}  // namespace linewise::scaling
