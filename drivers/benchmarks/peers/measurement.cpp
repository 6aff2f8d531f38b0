#include "measurement.hpp"

#include <linewise/framework/grid/field.hpp>

#include <mpi.h>
#include <sys/resource.h>

#include <algorithm>

namespace linewise::bench {
namespace {

// Calls `visit(entry, unknown)` for each entry of `values`.
template <class View, class Visit>
void for_each_unknown(const Indices& begin, View values, Visit visit) {
  for_each_index({{}, values.count}, [&](const Indices& at) {
    visit(values[at], {begin.first + at.first, begin.second + at.second, begin.third + at.third});
  });
}

}  // namespace

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

double slowest(double seconds) {
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return seconds;
}

double timed(const std::function<void()>& work) {
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  work();
  return slowest(MPI_Wtime() - start);
}

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  double bytes = 1024.0 * static_cast<double>(usage.ru_maxrss);
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return bytes;
}

void fill_with_source(const Workload& workload, const Indices& begin, FieldView values) {
  for_each_unknown(begin, values, [workload](double& entry, const Indices& unknown) {
    entry = workload.source(unknown);
  });
}

void fill_with_matrix(const Workload& workload, Index first_row, FieldView bands) {
  for (Index i = 0; i < bands.count.first; ++i) {
    bands(i, 0) = workload.lower(first_row + i);
    bands(i, 1) = workload.diagonal(first_row + i);
    bands(i, 2) = workload.upper(first_row + i);
  }
}

void add_to_sketch(Sketch& sums, Index number, double entry) {
  const std::uint64_t bits = scrambled(number, 5);
  sums[bits % sums.size()] += entry * (1 - 2 * static_cast<int>(bits >> 63));
}

Sketch of_all_ranks(Sketch sums) {
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                MPI_COMM_WORLD);
  return sums;
}

Sketch sketch_of(const Workload& workload, const Indices& begin, ConstFieldView values) {
  Sketch sums{};
  for_each_unknown(begin, values, [&](double entry, const Indices& unknown) {
    add_to_sketch(sums, workload.number_of(unknown), entry);
  });
  return of_all_ranks(sums);
}

Measurement measure_pass(const Request& request) {
  Field field({product(request.workload.unknowns()) / world_size(), 1, 1});
  const FieldView values = field.view();
  fill(values, 1);
  Measurement result{.setup = 0};
  for (int repeat = 0; repeat < request.repeats; ++repeat) {
    result.solve = std::min(result.solve, timed([values] {
                              for (Index i = 0; i < values.count.first; ++i)
                                values.data[i] = 0.5 * values.data[i] + 1;
                            }));
  }
  result.peak_bytes = peak_bytes();
  return result;
}

}  // namespace linewise::bench
