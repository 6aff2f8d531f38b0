// A flow code's call: EllipticSolver::solve from one array with ghost layers to another, timed
// whole.
#include "step.hpp"

#include <linewise/operators/elliptic_solver.hpp>

#include <algorithm>
#include <stdexcept>

namespace linewise::bench {
namespace {

Problem problem_of(const Workload& workload) {
  std::vector<GridAxis> axes(workload.dimensions(), {.cells = workload.size});
  if (!workload.is_flow()) return {Grid(axes), {}, {.all = Dirichlet{}}};
  if (workload.family == Family::open) return {Grid(axes, Layout::cell), {}, {.all = Open{}}};
  Boundary boundary{.all = Periodic{}};
  const auto put_walls = [&](Axis axis) {
    axes[static_cast<std::size_t>(axis)].map = [](double s) {
      return (1 + std::tanh(4 * s - 2) / std::tanh(2)) / 2;
    };
    boundary.axes[axis] = Neumann{};
  };
  if (workload.family != Family::periodic) put_walls(Axis::third);
  if (workload.family == Family::duct) put_walls(Axis::second);
  return {Grid(axes, Layout::cell), {}, boundary};
}

// From "METHOD", "METHOD,y" or "METHOD,z,unverified".
EllipticSolver solver_for(const Request& request) {
  const std::string& text = request.solver;
  const std::size_t comma = text.find(',');
  Decomposition decomposition;
  if (comma != std::string::npos) {
    const std::size_t axis = std::string_view("xyz").find(text[comma + 1]);
    if (axis >= all_axes.size()) throw std::runtime_error("name the axis to split after the comma");
    decomposition.process_grid.emplace(ProcessShape{1, 1, 1})[all_axes[axis]] = world_size();
  }
  const SolverOptions options{.method = text.substr(0, comma),
                              .tolerance = tolerance,
                              .verify = !text.ends_with(",unverified")};
  return {MPI_COMM_WORLD, problem_of(request.workload), options, decomposition};
}

}  // namespace

GhostedArray::GhostedArray(const Counts& count, int dimensions) {
  Box inside{.count = count};
  Counts padded = count;
  for (const Axis axis : axes_of(dimensions)) {
    inside.begin[axis] = 1;
    padded[axis] += 2;
  }
  numbers_.resize(product(padded));
  inside_ = FieldView::packed(numbers_.data(), padded).part(inside);
}

Measurement measure_step(const Request& request) {
  const Workload& workload = request.workload;
  std::optional<EllipticSolver> solver;
  Measurement result{.setup = timed([&] { solver = solver_for(request); })};

  // On a side that is fixed at 0, the source is not used, and u adds nothing to the sketch.
  Indices begin = solver->block().begin;
  for (const Axis axis : axes_of(workload.is_flow() ? 0 : workload.dimensions())) --begin[axis];
  GhostedArray source(solver->block().count, workload.dimensions());
  GhostedArray solution(solver->block().count, workload.dimensions());
  fill_with_source(workload, begin, source.inside());
  for (int repeat = 0; repeat < request.repeats; ++repeat) {
    result.solve = std::min(result.solve, timed([&] {
                              const Result& outcome =
                                  solver->solve(source.inside(), solution.inside());
                              result.iterations = outcome.iterations;
                              result.converged = outcome.converged();
                            }));
  }
  result.peak_bytes = peak_bytes();
  result.sketch = sketch_of(workload, begin, solution.inside());
  return result;
}

}  // namespace linewise::bench
