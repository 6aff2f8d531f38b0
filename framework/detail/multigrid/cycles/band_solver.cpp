#include <linewise/framework/detail/multigrid/cycles/band_solver.hpp>
#include <linewise/linesolvers/error.hpp>

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail::multigrid {
namespace {

using Lapack = Teuchos::LAPACK<int, double>;

// The farthest that two neighbours along an axis lie apart in the numbering.
Index spread(const Lattice& lattice, Axis axis) { return lattice.periodic[axis] ? 2 : 1; }

// A periodic axis is numbered 0, n - 1, 1, n - 2, ..., which keeps its ends within the band.
Index place(const Lattice& lattice, Axis axis, Index index) {
  if (!lattice.periodic[axis]) return index;
  const Index count = lattice.count[axis];
  index = (index + count) % count;
  return std::min(2 * index, 2 * (count - 1 - index) + 1);
}

Index bandwidth(const Lattice& lattice, Axis inner) {
  return spread(lattice, axes_across(inner).front()) * lattice.count[inner] +
         spread(lattice, inner);
}

}  // namespace

BandSolver::BandSolver(const LevelOperator& matrix)
    : lattice_(matrix.grid().lattice),
      size_(lattice_.count.first * lattice_.count.second),
      inner_(bandwidth(lattice_, Axis::first) <= bandwidth(lattice_, Axis::second) ? Axis::first
                                                                                   : Axis::second),
      bandwidth_(bandwidth(lattice_, inner_)),
      planes_(lattice_.count.third),
      natural_(size_),
      numbered_(size_) {
  for_each_index({.count = {lattice_.count.first, lattice_.count.second, 1}},
                 [&](const Indices& at) { numbers_.push_back(number(at)); });
  load(matrix);
  for (Index k = 0; k < std::ssize(planes_); ++k) {
    gather(matrix.row_sum(), k);
    factor(planes_[k]);
  }
}

Index BandSolver::number(Indices at) const {
  const Axis outer = axes_across(inner_).front();
  return place(lattice_, inner_, at[inner_]) +
         lattice_.count[inner_] * place(lattice_, outer, at[outer]);
}

FieldView BandSolver::natural() {
  return FieldView::packed(natural_.data(), {lattice_.count.first, lattice_.count.second, 1});
}

// Fills `numbered_`.
void BandSolver::gather(const ZebraField& field, Index plane) {
  copy_field(field.planes(plane, 1), natural());
  for (Index i = 0; i < size_; ++i) numbered_[numbers_[i]] = natural_[i];
}

double& BandSolver::entry(Plane& plane, Index row, Index column) const {
  return plane.band[2 * bandwidth_ + row - column + column * (3 * bandwidth_ + 1)];
}

void BandSolver::load(const LevelOperator& matrix) {
  for (Plane& plane : planes_) plane.band.resize((3 * bandwidth_ + 1) * size_);
  std::vector<Offset> offsets = matrix.offsets();
  offsets.emplace_back();
  const Axis across = matrix.grid().across;
  for (const Offset& offset : offsets) {
    for (const Colour colour : both_colours) {
      const ConstFieldView values = matrix.at(colour, offset);
      for_each_index({.count = values.count}, [&](const Indices& in_colour) {
        // The couplings that would leave the domain are among those that are 0.
        if (!(std::abs(values[in_colour]) > 0)) return;
        Indices at = in_colour;
        at[across] = 2 * at[across] + static_cast<Index>(colour);
        entry(planes_[at.third], number(at), number(at + offset)) += values[in_colour];
      });
    }
  }
}

// Sherman and Morrison's formula takes the pin out again. Written with w = B^-1 (row sums) it
// subtracts nothing small, so a reaction far below the rounding of the diagonal still counts.
// The row sums are in `numbered_`.
void BandSolver::factor(Plane& plane) const {
  for (Index row = 0; row < size_; ++row) {
    if (std::abs(entry(plane, row, row)) > std::abs(entry(plane, plane.pinned, plane.pinned))) {
      plane.pinned = row;
    }
  }
  entry(plane, plane.pinned, plane.pinned) *= 2;
  plane.pivots.resize(size_);
  const int size = static_cast<int>(size_);
  const int width = static_cast<int>(bandwidth_);
  int zero_pivot = 0;
  Lapack().GBTRF(size, size, width, width, plane.band.data(), 3 * width + 1, plane.pivots.data(),
                 &zero_pivot);
  if (zero_pivot != 0) {
    throw InputError("equation",
                     "the operator is singular on the coarsest grid of multigrid, beyond the "
                     "constants; check that no part of the domain is cut off from the rest");
  }
  plane.correction = numbered_;
  back_substitute(plane, plane.correction.data());
  const double at_pin = plane.correction[plane.pinned];
  for (double& value : plane.correction) value = at_pin == 0 ? 0 : (1 - value) / at_pin;
}

void BandSolver::back_substitute(const Plane& plane, double* values) const {
  const int size = static_cast<int>(size_);
  const int width = static_cast<int>(bandwidth_);
  int status = 0;
  Lapack().GBTRS('N', size, width, width, 1, plane.band.data(), 3 * width + 1, plane.pivots.data(),
                 values, size, &status);
}

void BandSolver::solve(const ZebraField& f, const ZebraField& u) {
  for (Index k = 0; k < std::ssize(planes_); ++k) {
    const Plane& plane = planes_[k];
    gather(f, k);
    back_substitute(plane, numbered_.data());
    const double at_pin = numbered_[plane.pinned];
    for (Index i = 0; i < size_; ++i) {
      natural_[i] = numbered_[numbers_[i]] + plane.correction[numbers_[i]] * at_pin;
    }
    assign_sum(u.planes(k, 1), natural());
  }
}

}  // namespace linewise::detail::multigrid
