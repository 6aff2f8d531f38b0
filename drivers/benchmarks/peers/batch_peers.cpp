// The peers of `solve_once`.
#include <algorithm>
#include <stdexcept>

#include "batch.hpp"

// LAPACK's Fortran interface. Complex numbers are pairs of doubles.
extern "C" {
using TridiagonalRoutine = void(const int* n, const int* columns, double* lower, double* diagonal,
                                double* upper, double* f, const int* f_stride, int* info);
TridiagonalRoutine dgtsv_, zgtsv_;
void dgbsv_(const int* n, const int* below, const int* above, const int* columns, double* bands,
            const int* stride, int* pivots, double* f, const int* f_stride, int* info);
}

namespace linewise::bench {
namespace {

// Into LAPACK's band storage, with `width` diagonals on each side and room for its fill.
void copy_line(const LineBatch& batch, Index line, Index width, std::vector<double>& storage) {
  const Index b = batch.size;
  const Index half = std::ssize(batch.bands) / 2;
  std::ranges::fill(storage, 0.0);
  for (Index row = 0; row < batch.rows; ++row) {
    for (Index to = std::max<Index>(row - half, 0); to <= std::min(row + half, batch.rows - 1);
         ++to) {
      for (Index k = 0; k < b * b; ++k) {
        const Index i = row * b + k / b;
        const Index j = to * b + k % b;
        storage[3 * width * j + 2 * width + i] =
            batch.bands[half + to - row][batch.place(b * b, k, row, line)];
      }
    }
  }
}

// Each rank has brought its first and its last row. Returns x in those rows, for every rank.
std::vector<double> solve_end_rows(const LineBatch& batch) {
  const Index lines = batch.lines;
  std::vector<double> own;
  for (const Index row : {Index{0}, batch.rows - 1}) {
    for (const std::vector<double>* array : {&batch.bands[0], &batch.bands[2], &batch.values}) {
      own.insert(own.end(), array->begin() + row * lines, array->begin() + (row + 1) * lines);
    }
  }
  std::vector<double> all(own.size() * world_size());
  const int count = static_cast<int>(own.size());
  MPI_Allgather(own.data(), count, MPI_DOUBLE, all.data(), count, MPI_DOUBLE, MPI_COMM_WORLD);
  const Index step = 3 * lines;
  for (Index row = step; row < std::ssize(all); row += step) {
    for (double* lower = &all[row]; lower < &all[row] + lines; ++lower) {
      const double inverse = 1 / (1 - *lower * lower[lines - step]);
      lower[lines] *= inverse;
      lower[2 * lines] = (lower[2 * lines] - *lower * lower[2 * lines - step]) * inverse;
    }
  }
  for (Index row = std::ssize(all) - 2 * step; row >= 0; row -= step) {
    for (double* x = &all[row + 2 * lines]; x < &all[row] + step; ++x) *x -= x[-lines] * x[step];
  }
  return all;
}

}  // namespace

// Only the calls are timed, so dgbsv finds its matrix in cache.
double solve_by_lapack(LineBatch& batch) {
  const int n = static_cast<int>(batch.rows * batch.size);
  const int width = static_cast<int>((std::ssize(batch.bands) / 2 + 1) * batch.size - 1);
  const int stride = 3 * width + 1;
  const int one = 1;
  std::vector<double> storage(Index{stride} * n);
  std::vector<int> pivots(n);
  double seconds = 0;
  for (Index line = 0; line < batch.lines; ++line) {
    const Index first = line * n * batch.parts;
    if (width > 1) copy_line(batch, line, width, storage);
    int info = 0;
    const double start = MPI_Wtime();
    if (width > 1) {
      dgbsv_(&n, &width, &width, &one, storage.data(), &stride, pivots.data(), &batch.values[first],
             &n, &info);
    } else {
      (batch.parts == 2 ? zgtsv_ : dgtsv_)(&n, &one, &batch.bands[0][first + batch.parts],
                                           &batch.bands[1][first], &batch.bands[2][first],
                                           &batch.values[first], &n, &info);
    }
    seconds += MPI_Wtime() - start;
    if (info != 0) throw std::runtime_error("LAPACK failed with info = " + std::to_string(info));
  }
  return seconds;
}

// Two sweeps bring every inner row to  left x[first] + x[i] + right x[last] = f.
void solve_in_place(LineBatch& batch) {
  const Index lines = batch.lines;
  const Index last = (batch.rows - 1) * lines;
  double* __restrict const left = batch.bands[0].data();
  const double* __restrict const diagonal = batch.bands[1].data();
  double* __restrict const right = batch.bands[2].data();
  double* __restrict const f = batch.values.data();
  for (Index at = 0; at < 2 * lines; ++at) {
    for (double* const array : {left, right, f}) array[at] /= diagonal[at];
  }
  for (Index row = 2 * lines; row <= last; row += lines) {
#pragma omp simd
    for (Index at = row; at < row + lines; ++at) {
      const double inverse = 1 / (diagonal[at] - left[at] * right[at - lines]);
      f[at] = (f[at] - left[at] * f[at - lines]) * inverse;
      left[at] = -left[at] * left[at - lines] * inverse;
      right[at] *= inverse;
    }
  }
  for (Index row = last - 2 * lines; row >= lines; row -= lines) {
#pragma omp simd
    for (Index at = row; at < row + lines; ++at) {
      const double below = right[at];
      f[at] -= below * f[at + lines];
      left[at] -= below * left[at + lines];
      right[at] = -below * right[at + lines];
    }
  }
  for (Index at = 0; at < lines; ++at) {
    const double inverse = 1 / (1 - right[at] * left[at + lines]);
    f[at] = (f[at] - right[at] * f[at + lines]) * inverse;
    left[at] *= inverse;
    right[at] *= -right[at + lines] * inverse;
  }
  const std::vector<double> ends = solve_end_rows(batch);
  const double* const own = &ends[6 * lines * world_rank()];
  std::copy_n(own + 2 * lines, lines, f);
  std::copy_n(own + 5 * lines, lines, f + last);
  for (Index row = lines; row < last; row += lines) {
#pragma omp simd
    for (Index line = 0; line < lines; ++line) {
      f[row + line] -= left[row + line] * f[line] + right[row + line] * f[last + line];
    }
  }
}

}  // namespace linewise::bench
