// Makes one measurement and prints it as a line of JSON. compare.py starts a process for each, so
// that the peak memory is that of one solver.
#include <linewise/linesolvers/simd.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <mpi.h>

#include <map>
#include <stdexcept>
#include <vector>

#include "batch.hpp"
#include "media.hpp"
#include "step.hpp"

namespace linewise::bench {
namespace {

Request request_from(const std::vector<std::string>& arguments) {
  const std::map<std::string, Family> families{
      {"toeplitz", Family::toeplitz}, {"general", Family::general}, {"random", Family::random},
      {"periodic", Family::periodic}, {"channel", Family::channel}, {"duct", Family::duct},
      {"poisson", Family::poisson},   {"crossed", Family::crossed}, {"checker", Family::checker},
      {"ball", Family::ball},         {"open", Family::open}};
  const bool is_medium = arguments.size() == 6 && Medium::is_name(arguments[1]);
  const bool is_batch = arguments.size() == 6 && LineBatch::is_name(arguments[1]);
  if (!is_medium && !is_batch && (arguments.size() != 6 || !families.contains(arguments[1]))) {
    throw std::runtime_error("run scripts/bench, or give SOLVER FAMILY SIZE COUNT REPEATS LIMIT");
  }
  return {arguments[0],
          {is_medium  ? Family::medium
           : is_batch ? Family::batch
                      : families.at(arguments[1]),
           std::stoll(arguments[2]), std::stoll(arguments[3])},
          std::stoi(arguments[4]),
          std::stod(arguments[5])};
}

Measurement measure(const Request& request) {
  if (request.solver == "pass") return measure_pass(request);
  if (request.solver == "scalapack") return measure_scalapack(request);
  if (request.solver == "fftw") return measure_fftw(request);
  if (request.solver == "real-ffts") return measure_real_ffts(request);
  if (request.workload.is_flow() || request.workload.family == Family::random)
    return measure_step(request);
  if (request.solver.starts_with("update")) return measure_update(request);
  if (request.solver.starts_with("hypre")) return measure_hypre(request);
  return request.workload.is_lines() ? measure_line_solver(request) : measure_method(request);
}

void run(const std::vector<std::string>& arguments) {
  const Request request = request_from(arguments);
  const double idle_bytes = peak_bytes();
  const Measurement result = request.workload.family == Family::medium
                                 ? measure_medium(request, Medium(arguments[1], request.workload))
                             : request.workload.family == Family::batch
                                 ? measure_batch(request, arguments[1])
                                 : measure(request);
  if (world_rank() != 0) return;
  fmt::print(R"({{"setup": {}, "solve": {}, "iterations": {}, "converged": {}, "stopped": {}, )"
             R"("peak_bytes": {}, "idle_bytes": {}, "simd": "{}", "sketch": "{}"}})"
             "\n",
             result.setup, result.solve, result.iterations, result.converged, result.stopped,
             result.peak_bytes, idle_bytes, simd_target(), fmt::join(result.sketch, " "));
}

}  // namespace
}  // namespace linewise::bench

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  try {
    linewise::bench::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    fmt::print(stderr, "linewise_bench: {}\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Finalize();
  return 0;
}
