#include <linewise/framework/detail/multigrid/cycles/band_solver.hpp>
#include <linewise/linesolvers/error.hpp>

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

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

// The points of one colour in a block that lies in natural order.
FieldView every_other(FieldView values, const LevelGrid& grid, Colour colour) {
  const Axis axis = grid.across;
  const Index first = (grid.block.begin[axis] + static_cast<Index>(colour)) % 2;
  values.data += first * values.stride[axis];
  values.count[axis] = (values.count[axis] - first + 1) / 2;
  values.stride[axis] *= 2;
  return values;
}

}  // namespace

BandSolver::BandSolver(const LevelOperator& matrix)
    : grid_(matrix.grid()),
      size_(grid_.lattice.count.first * grid_.lattice.count.second),
      inner_(bandwidth(grid_.lattice, Axis::first) <= bandwidth(grid_.lattice, Axis::second)
                 ? Axis::first
                 : Axis::second),
      bandwidth_(bandwidth(grid_.lattice, inner_)) {
  plan_messages();
  load(matrix);
  gather({matrix.row_sum().of(Colour::coarse), matrix.row_sum().of(Colour::fine)}, work_);
  collectively(grid_.comm(), [&] {
    for (Index k = 0; k < std::ssize(planes_); ++k) factor(planes_[k], &work_[k * size_]);
  });
}

Index BandSolver::number(Indices at) const {
  const Lattice& lattice = grid_.lattice;
  const Axis outer = axes_across(inner_).front();
  return place(lattice, inner_, at[inner_]) +
         lattice.count[inner_] * place(lattice, outer, at[outer]);
}

void BandSolver::plan_messages() {
  const Communicator& ranks = grid_.team.all;
  const Index batch = grid_.block.count.third;
  const Index planes = even_share(batch, ranks.size(), ranks.rank());
  std::vector<Box> blocks(ranks.size());
  MPI_Allgather(&grid_.block, sizeof(Box), MPI_BYTE, blocks.data(), sizeof(Box), MPI_BYTE,
                ranks.handle());
  collectively(grid_.comm(), [&] {
    for (int rank = 0; rank < ranks.size(); ++rank) {
      const Index sent = grid_.block.size() / batch * even_share(batch, ranks.size(), rank);
      own_.counts.push_back(static_cast<int>(sent));
      blocks[rank].count.third = planes;
      arriving_.counts.push_back(static_cast<int>(blocks[rank].size()));
      for_each_index(blocks[rank], [&](const Indices& at) {
        destination_.push_back(number(at) + size_ * at.third);
      });
    }
    for (Parcels* const parcels : {&own_, &arriving_}) {
      parcels->starts.resize(ranks.size());
      std::exclusive_scan(parcels->counts.begin(), parcels->counts.end(), parcels->starts.begin(),
                          0);
      parcels->values.resize(parcels->starts.back() + parcels->counts.back());
    }
    work_.resize(planes * size_);
    planes_.resize(planes);
    for (Plane& plane : planes_) plane.band.resize((3 * bandwidth_ + 1) * size_);
  });
}

void BandSolver::gather(const PerColour<ConstFieldView>& values, std::vector<double>& planes) {
  const FieldView block = FieldView::packed(own_.values.data(), grid_.block.count);
  for (const Colour colour : both_colours) copy(values[colour], every_other(block, grid_, colour));
  MPI_Alltoallv(own_.values.data(), own_.counts.data(), own_.starts.data(), MPI_DOUBLE,
                arriving_.values.data(), arriving_.counts.data(), arriving_.starts.data(),
                MPI_DOUBLE, grid_.comm());
  for (std::size_t i = 0; i < destination_.size(); ++i) {
    planes[destination_[i]] = arriving_.values[i];
  }
}

void BandSolver::scatter(const std::vector<double>& planes, const ZebraField& values) {
  for (std::size_t i = 0; i < destination_.size(); ++i) {
    arriving_.values[i] = planes[destination_[i]];
  }
  MPI_Alltoallv(arriving_.values.data(), arriving_.counts.data(), arriving_.starts.data(),
                MPI_DOUBLE, own_.values.data(), own_.counts.data(), own_.starts.data(), MPI_DOUBLE,
                grid_.comm());
  const FieldView block = FieldView::packed(own_.values.data(), grid_.block.count);
  for (const Colour colour : both_colours) {
    copy(every_other(block, grid_, colour), values.of(colour));
  }
}

double& BandSolver::entry(Plane& plane, Index row, Index column) const {
  return plane.band[2 * bandwidth_ + row - column + column * (3 * bandwidth_ + 1)];
}

void BandSolver::load(const LevelOperator& matrix) {
  std::vector<Offset> offsets = matrix.offsets();
  offsets.emplace_back();
  const Box points{
      .count = {grid_.lattice.count.first, grid_.lattice.count.second, std::ssize(planes_)}};
  for (const Offset& offset : offsets) {
    gather({matrix.at(Colour::coarse, offset), matrix.at(Colour::fine, offset)}, work_);
    for_each_index(points, [&](const Indices& at) {
      const Index row = number(at);
      const double value = work_[row + size_ * at.third];
      // The couplings that would leave the domain are among those that are 0.
      if (std::abs(value) > 0) entry(planes_[at.third], row, number(at + offset)) += value;
    });
  }
}

// Sherman and Morrison's formula takes the pin out again. Written with w = B^-1 (row sums) it
// subtracts nothing small, so a reaction far below the rounding of the diagonal still counts.
void BandSolver::factor(Plane& plane, const double* row_sum) const {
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
  plane.correction.assign(row_sum, row_sum + size_);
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
  gather({f.of(Colour::coarse), f.of(Colour::fine)}, work_);
  for (Index k = 0; k < std::ssize(planes_); ++k) {
    const Plane& plane = planes_[k];
    double* const values = &work_[k * size_];
    back_substitute(plane, values);
    const double at_pin = values[plane.pinned];
    for (Index i = 0; i < size_; ++i) values[i] += plane.correction[i] * at_pin;
  }
  scatter(work_, u);
}

}  // namespace linewise::detail::multigrid
