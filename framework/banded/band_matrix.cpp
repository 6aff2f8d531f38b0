#include <linewise/framework/banded/band_matrix.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace linewise::detail {
namespace {

using Lapack = Teuchos::LAPACK<int, double>;

double dot(const double* a, const double* b, Index begin, Index end) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
  for (Index j = begin; j < end; ++j) sum += a[j] * b[j];
  return sum;
}

}  // namespace

BandNumbering::BandNumbering(const Lattice& lattice, Corners corners) : lattice_(lattice) {
  // How far apart two neighbours along an axis may be, in places of that axis.
  const auto spread = [&](Axis axis) -> Index {
    return std::min<Index>(lattice.periodic[axis] ? 2 : 1, lattice.count[axis] - 1);
  };
  std::array<Axis, 3> order = all_axes;
  std::ranges::sort(order, {}, [&](Axis axis) {
    return std::pair(lattice.count[axis] / (lattice.periodic[axis] ? 2 : 1), axis);
  });
  Index stride = 1;
  for (const Axis axis : order) {
    stride_[axis] = std::exchange(stride, stride * lattice.count[axis]);
    const Index reach = spread(axis) * stride_[axis];
    bandwidth_ = corners == Corners::coupled ? bandwidth_ + reach : std::max(bandwidth_, reach);
  }
}

Index BandNumbering::operator()(const Indices& at) const {
  Index number = 0;
  for (const Axis axis : all_axes) {
    const Index count = lattice_.count[axis];
    const Index index = (at[axis] + count) % count;
    const Index folded = std::min(2 * index, 2 * (count - 1 - index) + 1);
    number += stride_[axis] * (lattice_.periodic[axis] ? folded : index);
  }
  return number;
}

BandMatrix::BandMatrix(const BandNumbering& numbering)
    : size_(numbering.size()),
      bandwidth_(numbering.bandwidth()),
      band_(size_ * (2 * bandwidth_ + 1)) {}

void BandMatrix::couple(Index row_index, Index column, double coupling) {
  if (row_index != column) row(row_index)[column] += coupling;
}

double BandMatrix::largest_coupling() const {
  const double largest = max_norm(band_);
  return largest > 0 ? largest : 1;
}

double BandMatrix::sum_of_couplings(Index i) const {
  return std::reduce(row(i) + first_in(i), row(i) + end_of(i));
}

bool BandMatrix::is_m_matrix(std::span<const double> row_sums) const {
  return std::ranges::none_of(band_, [](double coupling) { return coupling > 0; }) &&
         std::ranges::none_of(row_sums, [](double sum) { return sum < 0; });
}

bool BandMatrix::factor(std::span<const double> row_sums, bool symmetric) {
  double largest = 0;
  for (Index i = 0; i < size_; ++i) {
    const double diagonal = row_sums[i] - sum_of_couplings(i);
    if (std::abs(diagonal) <= std::abs(largest)) continue;
    largest = diagonal;
    pinned_ = i;
  }
  largest_diagonal_ = largest;
  std::vector<double> sums(row_sums.begin(), row_sums.end());
  if (std::ranges::none_of(sums, std::identity())) sums[pinned_] = largest == 0 ? 1 : largest;
  subtracts_nothing_ = is_m_matrix(sums);
  if (subtracts_nothing_) return eliminate(std::move(sums));
  if (symmetric) {
    std::vector<double> couplings = band_;
    if (eliminate(std::move(sums))) return true;
    band_ = std::move(couplings);
  }
  return eliminate_with_pivoting(row_sums);
}

// After Grassmann, Taksar and Heyman: the row sums are eliminated in place of the diagonal, and a
// pivot is what its row sum leaves. For an M-matrix nothing is subtracted, so no contrast is too
// high. Another matrix is taken if its pivots prove it definite.
bool BandMatrix::eliminate(std::vector<double> row_sums) {
  for (Index k = 0; k < size_; ++k) {
    double* const pivot_row = row(k);
    const Index end = end_of(k);
    const double pivot = row_sums[k] - std::reduce(pivot_row + k + 1, pivot_row + end);
    if (!(pivot > 0 && std::isfinite(pivot))) return false;
    pivot_row[k] = pivot;
    for (Index i = k + 1; i < end; ++i) {
      double* const target = row(i);
      if (target[k] == 0) continue;
      const double multiplier = target[k] /= pivot;
#pragma omp simd
      for (Index j = k + 1; j < end; ++j) target[j] -= multiplier * pivot_row[j];
      row_sums[i] -= multiplier * row_sums[k];
    }
  }
  return true;
}

// It factors B = A + (the largest diagonal entry once more), and Sherman and Morrison's formula
// takes that pin out again. Written with B^-1 (row sums) it subtracts nothing small, so a reaction
// far below the rounding of the diagonal still counts.
bool BandMatrix::eliminate_with_pivoting(std::span<const double> row_sums) {
  const Index height = 3 * bandwidth_ + 1;
  pivoted_.assign(height * size_, 0.0);
  for (Index i = 0; i < size_; ++i) {
    row(i)[i] = (row_sums[i] - sum_of_couplings(i)) * (i == pinned_ ? 2 : 1);
    for (Index j = first_in(i); j < end_of(i); ++j) {
      pivoted_[2 * bandwidth_ + i - j + j * height] = row(i)[j];
    }
  }
  band_ = std::vector<double>();
  pivots_.resize(size_);
  const int size = static_cast<int>(size_);
  const int width = static_cast<int>(bandwidth_);
  int zero_pivot = 0;
  Lapack().GBTRF(size, size, width, width, pivoted_.data(), 3 * width + 1, pivots_.data(),
                 &zero_pivot);
  if (zero_pivot != 0) return false;
  release_.assign(row_sums.begin(), row_sums.end());
  solve_with_pivoting(release_.data());
  const double at_pin = release_[pinned_];
  for (double& value : release_) value = at_pin == 0 ? 0 : (1 - value) / at_pin;
  return true;
}

void BandMatrix::solve_with_pivoting(double* values) const {
  const int size = static_cast<int>(size_);
  const int width = static_cast<int>(bandwidth_);
  int status = 0;
  Lapack().GBTRS('N', size, width, width, 1, pivoted_.data(), 3 * width + 1, pivots_.data(), values,
                 size, &status);
}

void BandMatrix::solve(std::span<double> values) const {
  if (!pivots_.empty()) {
    solve_with_pivoting(values.data());
    const double at_pin = values[pinned_];
    for (Index i = 0; i < size_; ++i) values[i] += release_[i] * at_pin;
    return;
  }
  for (Index i = 0; i < size_; ++i) values[i] -= dot(row(i), values.data(), first_in(i), i);
  for (Index i = size_ - 1; i >= 0; --i) {
    values[i] = (values[i] - dot(row(i), values.data(), i + 1, end_of(i))) / row(i)[i];
  }
}

void BandMatrix::solve_transposed(std::span<double> values) const {
  for (Index i = 0; i < size_; ++i) {
    values[i] /= row(i)[i];
    for (Index j = i + 1; j < end_of(i); ++j) values[j] -= row(i)[j] * values[i];
  }
  for (Index i = size_ - 1; i > 0; --i) {
    for (Index j = first_in(i); j < i; ++j) values[j] -= row(i)[j] * values[i];
  }
}

}  // namespace linewise::detail
