// linewise through its public interface, with its default options.
#include <linewise/framework/grid/distribution.hpp>
#include <linewise/linesolvers/line_solver.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <algorithm>
#include <optional>

#include "measurement.hpp"

namespace linewise::bench {
namespace {

Values conductivity_along(const Workload& workload, Axis axis) {
  if (workload.family == Family::crossed && axis == Axis::third) return 1.0;
  return Function{[workload, axis](double x, double y, double z) {
                    return workload.conductivity(axis, x, y, z);
                  },
                  {true, workload.family != Family::crossed, workload.family == Family::ball}};
}

Problem problem_of(const Workload& workload) {
  Problem problem{Grid(std::vector<GridAxis>(workload.dimensions(), {.cells = workload.size}))};
  problem.boundary.all = Dirichlet{0.0};
  problem.equation.source = 1.0;
  if (workload.family != Family::poisson) {
    PerAxis<Values> conductivity;
    for (const Axis axis : axes_of(workload.dimensions()))
      conductivity[axis] = conductivity_along(workload, axis);
    problem.equation.operator_name = "diffusion";
    problem.equation.conductivity = conductivity;
  }
  return problem;
}

}  // namespace

// The rows of a line are contiguous, as ScaLAPACK has them.
Measurement measure_line_solver(const Request& request) {
  const Workload& workload = request.workload;
  const RowSplit split(MPI_COMM_WORLD, even_share(workload.size, world_size(), world_rank()));
  const Index rows = split.local_rows();
  const Indices begin{split.first_row(), 0, 0};

  LineMatrices matrices{.lines = workload.count,
                        .rows = {workload.lower(0), workload.diagonal(0), workload.upper(0)}};
  Field storage;
  if (workload.family == Family::general) {
    storage = Field({rows, 3, 1});
    const FieldView bands = storage.view();
    fill_with_matrix(workload, begin.first, bands);
    const auto band = [&](Index b) {
      return Coefficient::per_row({&bands(0, b), static_cast<std::size_t>(rows)});
    };
    matrices.rows = {band(0), band(1), band(2)};
  }

  Field values({rows, workload.count, 1});
  const std::unique_ptr<LineSolver> solver =
      builtin_line_solvers().at(request.solver).create(split, {});
  Measurement result;
  for (int repeat = 0; repeat < request.repeats; ++repeat) {
    fill_with_source(workload, begin, values.view());
    result.setup = std::min(result.setup, timed([&] { solver->factor(matrices); }));
    result.solve = std::min(result.solve,
                            timed([&] { solver->solve(values.view().lines_along(Axis::first)); }));
  }
  result.peak_bytes = peak_bytes();
  result.sketch = sketch_of(workload, begin, values.view());
  return result;
}

// The times are those of the command's report.
Measurement measure_method(const Request& request) {
  const Workload& workload = request.workload;
  EllipticSolver solver(MPI_COMM_WORLD, problem_of(workload),
                        {.method = request.solver, .tolerance = tolerance});
  Measurement result;
  for (int repeat = 0; repeat < request.repeats; ++repeat) {
    if (repeat > 0) solver.linear_solver().set_up();
    MPI_Barrier(MPI_COMM_WORLD);
    const Result& outcome = solver.solve();
    result.setup = std::min(result.setup, slowest(outcome.seconds.setup));
    result.solve = std::min(result.solve, slowest(outcome.seconds.solve));
    result.iterations = outcome.iterations;
    result.converged = outcome.converged();
  }
  result.peak_bytes = peak_bytes();

  // The boundary points are 0, so they add nothing to the sketch.
  Field solution(solver.block().count);
  solver.copy_solution(solution.view());
  Indices begin = solver.block().begin;
  for (const Axis axis : axes_of(workload.dimensions())) --begin[axis];
  result.sketch = sketch_of(workload, begin, solution.view());
  return result;
}

// A ball of k = 1000 moves by a cell at each step.
Measurement measure_update(const Request& request) {
  const Workload& workload = request.workload;
  const Grid grid(std::vector<GridAxis>(3, {.cells = workload.size}), Layout::cell);
  const auto ball = [&](int step) {
    return
        [centre = 0.4 + step / static_cast<double>(workload.size)](double x, double y, double z) {
          const double square =
              (x - centre) * (x - centre) + (y - 0.4) * (y - 0.4) + (z - 0.5) * (z - 0.5);
          return square < 0.25 * 0.25 ? 1000.0 : 1.0;
        };
  };
  const Problem problem{
      grid, {.operator_name = "diffusion", .source = 1.0, .conductivity = ball(0)}, {Dirichlet{}}};
  std::optional<EllipticSolver> solver;
  Measurement result{.setup = timed([&] { solver.emplace(MPI_COMM_WORLD, problem); })};
  const Box block = solver->block();
  Field own(block.count);
  for (int step = 1; step <= request.repeats; ++step) {
    for_each_index({.count = block.count}, [&](const Indices& at) {
      const auto centre = [&](Axis axis) {
        return grid.coordinate(axis, block.begin[axis] + at[axis]);
      };
      own.view()[at] = ball(step)(centre(Axis::first), centre(Axis::second), centre(Axis::third));
    });
    const NewValues k = request.solver == "update-block" ? NewValues(own.view()) : ball(step);
    result.solve = std::min(result.solve, timed([&] { solver->update({.conductivity = k}); }));
  }
  result.converged = solver->solve().converged();
  result.peak_bytes = peak_bytes();
  solver->copy_solution(own.view());
  result.sketch = sketch_of(workload, block.begin, own.view());
  return result;
}

}  // namespace linewise::bench
