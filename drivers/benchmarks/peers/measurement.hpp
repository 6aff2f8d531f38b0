// One solver on one workload: what is asked, what comes out, and the solvers. Every call is
// collective on MPI_COMM_WORLD.
#pragma once

#include <linewise/framework/grid/field_view.hpp>

#include <array>
#include <functional>
#include <limits>
#include <string>

#include "workload.hpp"

namespace linewise::bench {

struct Request {
  std::string solver;
  Workload workload;
  int repeats = 1;  ///< the shortest set-up and the shortest solve count
  double limit = std::numeric_limits<double>::infinity();  ///< seconds after which hypre is stopped
};

/// Sums of all entries of a solution, with random weights. The relative distance of two sketches
/// estimates that of the two solutions, in the 2-norm.
using Sketch = std::array<double, 64>;

struct Measurement {
  double setup = std::numeric_limits<double>::infinity();  ///< seconds of the slowest rank
  double solve = std::numeric_limits<double>::infinity();
  int iterations = 0;
  bool converged = true;
  bool stopped = false;  ///< at the limit
  double peak_bytes = 0;
  Sketch sketch = {};
};

/// The greatest of the ranks' seconds.
double slowest(double seconds);

/// Starts all ranks together, and returns the seconds of the slowest.
double timed(const std::function<void()>& work);

/// The most memory that each rank has held so far, summed.
double peak_bytes();

/// Adds the entry with that `number` in the whole solution.
void add_to_sketch(Sketch& sums, Index number, double entry);
Sketch of_all_ranks(Sketch sums);

/// `values` holds the unknowns from `begin` on.
void fill_with_source(const Workload& workload, const Indices& begin, FieldView values);
Sketch sketch_of(const Workload& workload, const Indices& begin, ConstFieldView values);

/// The columns of `bands` are the lower, the main and the upper diagonal, from `first_row` on.
void fill_with_matrix(const Workload& workload, Index first_row, FieldView bands);

int world_rank();
int world_size();

/// Reads and writes each number once, which no solver can beat.
Measurement measure_pass(const Request& request);

/// The solver is the name of a line solver, or of a method.
Measurement measure_line_solver(const Request& request);
Measurement measure_method(const Request& request);

/// The solver is update-function or update-block. `setup` is the time of a new EllipticSolver, and
/// `solve` that of an update of its conductivity.
Measurement measure_update(const Request& request);

Measurement measure_scalapack(const Request& request);
Measurement measure_fftw(const Request& request);
/// The solver is hypre-pfmg, hypre-pfmg-rb or hypre-smg.
Measurement measure_hypre(const Request& request);

}  // namespace linewise::bench
