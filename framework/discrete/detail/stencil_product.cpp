#include <linewise/framework/discrete/detail/stencil_product.hpp>

#include <cmath>

namespace linewise::detail {
namespace {

// s x + sum of a (x' - x)
class Product {
 public:
  Product(double row_sum, double centre) : centre_(centre), sum_(row_sum * centre) {}
  void add(double coefficient, double neighbour) { sum_ += coefficient * (neighbour - centre_); }
  double value() const { return sum_; }

 private:
  double centre_;
  double sum_;
};

// |(s - sum of a) x| + sum of |a x'|
class Magnitude {
 public:
  Magnitude(double row_sum, double centre) : centre_(centre), diagonal_(row_sum) {}
  void add(double coefficient, double neighbour) {
    diagonal_ -= coefficient;
    sum_ += std::abs(coefficient * neighbour);
  }
  double value() const { return sum_ + std::abs(diagonal_ * centre_); }

 private:
  double centre_;
  double diagonal_;
  double sum_ = 0;
};

// A run of the field, and what lies around it: along the first axis one number at each end, and
// along each other axis a whole run on each side.
struct Surroundings {
  const double* centre = nullptr;
  PerSide<const double*> beside = {};
};

template <class Formula, int dimensions>
void sweep(const StencilRun rows, const Surroundings x, std::span<double> result) {
  const auto row = [&](Index i, double before, double after) -> double {
    Formula formula(rows.row_sum[i], x.centre[i]);
    formula.add(rows.lower.first[i], before);
    formula.add(rows.upper.first[i], after);
    formula.add(rows.lower.second[i], x.beside.min.second[i]);
    formula.add(rows.upper.second[i], x.beside.max.second[i]);
    if constexpr (dimensions == 3) {
      formula.add(rows.lower.third[i], x.beside.min.third[i]);
      formula.add(rows.upper.third[i], x.beside.max.third[i]);
    }
    return formula.value();
  };
  const Index last = std::ssize(result) - 1;
  result[0] = row(0, *x.beside.min.first, last > 0 ? x.centre[1] : *x.beside.max.first);
#pragma omp simd
  for (Index i = 1; i < last; ++i) result[i] = row(i, x.centre[i - 1], x.centre[i + 1]);
  if (last > 0) result[last] = row(last, x.centre[last - 1], *x.beside.max.first);
}

}  // namespace

StencilProduct::StencilProduct(const Distribution& distribution)
    : dimensions_(distribution.lattice().dimensions),
      halo_(distribution),
      result_(distribution.block().count.first) {}

void StencilProduct::load(ConstFieldView x) {
  x_ = x;
  halo_.exchange(x);
}

const double* StencilProduct::run_beside(Side side, Index j, Index k) const {
  Indices at{0, j, k};
  at[side.axis] += side.end == End::min ? -1 : 1;
  const bool inside = at[side.axis] >= 0 && at[side.axis] < x_.count[side.axis];
  if (inside && side.axis != Axis::first) return &x_[at];
  at[side.axis] = 0;
  return &halo_.layer(side)[at];
}

template <class Formula>
std::span<double> StencilProduct::evaluate(const StencilRun& rows, Index j, Index k) {
  Surroundings x{.centre = &x_(0, j, k)};
  for (const Axis axis : axes_of(dimensions_)) {
    for (const End end : both_ends) x.beside[{axis, end}] = run_beside({axis, end}, j, k);
  }
  (dimensions_ == 2 ? sweep<Formula, 2> : sweep<Formula, 3>)(rows, x, result_);
  return result_;
}

std::span<double> StencilProduct::product(const StencilRun& rows, Index j, Index k) {
  return evaluate<Product>(rows, j, k);
}

std::span<double> StencilProduct::magnitude(const StencilRun& rows, Index j, Index k) {
  return evaluate<Magnitude>(rows, j, k);
}

}  // namespace linewise::detail
