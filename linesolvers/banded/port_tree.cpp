#include <linewise/linesolvers/banded/port_tree.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <cmath>
#include <functional>

namespace linewise::detail {
namespace {

// Beyond these norms a step loses so many digits that its lines are checked.
constexpr double largest_trusted_port = 4;
constexpr double largest_trusted_inverse = 16;

enum Side { left, right };

// A panel of squares, seen as 2 x 2 quarters.
struct Quarters {
  Index half;
  Index parts;
  Index lanes;

  Index size() const { return at(2 * half, 0); }
  Index at(Index row, Index column) const { return (row * 2 * half + column) * parts * lanes; }

  void clear(double* square) const { std::fill_n(square, size(), 0.0); }

  void add(double sign, const double* from, std::array<Side, 2> source, double* to,
           std::array<Side, 2> target) const {
    for (Index r = 0; r < half; ++r) {
      const double* const given = from + at(source[0] * half + r, source[1] * half);
      double* const sum = to + at(target[0] * half + r, target[1] * half);
      for (Index k = 0; k < half * parts * lanes; ++k) sum[k] += sign * given[k];
    }
  }

  void add_identity(double* to, std::array<Side, 2> target) const {
    for (Index r = 0; r < half; ++r) {
      double* const real_parts = to + at(target[0] * half + r, target[1] * half + r);
      for (Index lane = 0; lane < lanes; ++lane) real_parts[lane] += 1;
    }
  }

  // False for a NaN.
  bool has_norm_within(const double* square, double limit) const {
    for (Index r = 0; r < 2 * half; ++r) {
      Lanes sums{};
      for (Index k = at(r, 0); k < at(r + 1, 0); k += lanes) {
        for (Index lane = 0; lane < lanes; ++lane) sums[lane] += std::abs(square[k + lane]);
      }
      if (!std::ranges::all_of(sums, [limit](double sum) { return sum <= limit; })) return false;
    }
    return true;
  }
};

Quarters quarters_of(const Panels& panels) {
  return {panels.kind.end_size(), panels.kind.parts, panels.matrix_lanes()};
}

}  // namespace

void PortTree::reserve(const Panels& panels) {
  panels_ = panels;
  kernels_ = &band_kernels(panels.kind, panels.matrix_lanes());
  order_ = 2 * panels.kind.end_size();
  square_ = quarters_of(panels).size();
  const Index squares = panels.matrix_panels() * square_;
  const Index vectors =
      panels.most_rhs() * panels.count() * 2 * panels.kind.end_doubles() * panels.lanes;
  ports_.resize(squares);
  received_.resize(std::max(squares, vectors));
  spare_.resize(square_);
  for (Cut& cut : cuts_) {
    if (cut.rank == MPI_PROC_NULL) continue;
    for (Buffer<double>* const matrices : {&cut.inverse, &cut.response, &cut.outward}) {
      matrices->resize(squares);
    }
    cut.values.resize(vectors);
  }
  ring_.resize(panels.periodic && tree_.parent == MPI_PROC_NULL ? squares : 0);
}

// The two equations at the cut, and the outer ends, are
//
//     |   1    -A.rR | c = | A.yR | + | A.tR   0   | n,
//     | -B.rL    1   |     | B.yL |   |  0    B.tL |
//
//     ends = | A.yL | + | A.rL   0   | n + |  0    A.tL | c.
//            | B.yR |   |  0    B.rR |     | B.tR   0   |
//
// The joined two-port replaces this rank's. Returns whether it can be trusted.
bool PortTree::join(Cut& cut, Index panel, const double* a, const double* b) {
  const Quarters quarters = quarters_of(panels_);
  const Index lanes = quarters.lanes;
  double* const inverse = &cut.inverse[panel * square_];
  double* const response = &cut.response[panel * square_];
  double* const outward = &cut.outward[panel * square_];
  double* const spare = spare_.data();
  for (double* const square : {inverse, response, outward, spare}) quarters.clear(square);

  quarters.add_identity(inverse, {left, left});
  quarters.add_identity(inverse, {right, right});
  quarters.add(-1, a, {right, right}, inverse, {left, right});
  quarters.add(-1, b, {left, left}, inverse, {right, left});
  kernels_->invert(order_, inverse, lanes);

  quarters.add(1, a, {right, left}, spare, {left, left});
  quarters.add(1, b, {left, right}, spare, {right, right});
  kernels_->multiply_add(order_, inverse, lanes, spare, response, order_, lanes);

  quarters.add(1, a, {left, right}, outward, {left, right});
  quarters.add(1, b, {right, left}, outward, {right, left});
  quarters.clear(spare);
  quarters.add(1, a, {left, left}, spare, {left, left});
  quarters.add(1, b, {right, right}, spare, {right, right});
  kernels_->multiply_add(order_, outward, lanes, response, spare, order_, lanes);
  std::copy_n(spare, square_, port(panel));

  return quarters.has_norm_within(inverse, largest_trusted_inverse) &&
         quarters.has_norm_within(response, largest_trusted_port) &&
         quarters.has_norm_within(spare, largest_trusted_port);
}

// Each end is the neighbour of the other:  | 0  1 | n = y + port n.
//                                          | 1  0 |
bool PortTree::close_ring(Index panel) {
  const Quarters quarters = quarters_of(panels_);
  double* const ring = &ring_[panel * square_];
  std::transform(port(panel), port(panel) + square_, ring, std::negate());
  quarters.add_identity(ring, {left, right});
  quarters.add_identity(ring, {right, left});
  kernels_->invert(order_, ring, quarters.lanes);
  return quarters.has_norm_within(ring, largest_trusted_inverse);
}

void PortTree::factor(std::span<double> doubts) {
  const Index count = panels_.matrix_panels();
  for (Index panel = 0; panel < count; ++panel) {
    if (!quarters_of(panels_).has_norm_within(port(panel), largest_trusted_port)) doubts[panel] = 1;
  }
  for (Cut& cut : cuts_) {
    if (cut.rank == MPI_PROC_NULL) continue;
    receive(received_.span().first(ports_.size()), cut.rank, comm_);
    for (Index panel = 0; panel < count; ++panel) {
      const double* const other = &received_[panel * square_];
      const bool trusted = cut.is_below ? join(cut, panel, other, port(panel))
                                        : join(cut, panel, port(panel), other);
      if (!trusted) doubts[panel] = 1;
    }
  }
  send(ports_.span(), tree_.parent, comm_);
  for (Index panel = 0; panel < count && ring_.size() > 0; ++panel) {
    if (!close_ring(panel)) doubts[panel] = 1;
  }
}

void PortTree::multiply_add(const Buffer<double>& matrices, Index panel, const double* vector,
                            double* sum, Index lanes) const {
  band_kernels(panels_.kind, lanes)
      .multiply_add(order_, &matrices[panels_.matrix_panel(panel) * square_],
                    panels_.matrix_lanes(), vector, sum, 1, lanes);
}

// Extends `ends` by the run beyond the cut.
void PortTree::eliminate(Cut& cut, std::span<const Index> list, Index lanes,
                         std::span<double> ends) {
  const Index half = panels_.kind.end_doubles() * lanes;
  const Index near = cut.is_below ? 0 : half;  // this rank's end that faces the cut
  receive(received_.span().first(ends.size()), cut.rank, comm_);
  for (Index k = 0; k < std::ssize(list); ++k) {
    double* const own = &ends[2 * half * k];
    double* const other = &received_[2 * half * k];
    double* const values = &cut.values[2 * half * k];
    // Now `own` is (A.yL, B.yR), and `other` (B.yL, A.yR), which is turned round.
    std::swap_ranges(own + near, own + near + half, other + near);
    std::swap_ranges(other, other + half, other + half);
    std::fill_n(values, 2 * half, 0.0);
    multiply_add(cut.inverse, list[k], other, values, lanes);
    multiply_add(cut.outward, list[k], values, own, lanes);
  }
}

// Hands the run beyond the cut its neighbours, and leaves in `ends` those of the rest.
void PortTree::substitute(Cut& cut, std::span<const Index> list, Index lanes,
                          std::span<double> ends) {
  const Index half = panels_.kind.end_doubles() * lanes;
  const Index near = cut.is_below ? 0 : half;
  for (Index k = 0; k < std::ssize(list); ++k) {
    double* const own = &ends[2 * half * k];
    double* const values = &cut.values[2 * half * k];
    multiply_add(cut.response, list[k], own, values, lanes);
    std::swap_ranges(own + near, own + near + half, values + near);
  }
  send(cut.values.span().first(ends.size()), cut.rank, comm_);
}

void PortTree::solve(std::span<const Index> list, Index lanes, std::span<double> ends) {
  for (Cut& cut : cuts_) {
    if (cut.rank != MPI_PROC_NULL) eliminate(cut, list, lanes, ends);
  }
  if (tree_.parent != MPI_PROC_NULL) {
    send(ends, tree_.parent, comm_);
    receive(ends, tree_.parent, comm_);
  } else {
    std::ranges::copy(ends, received_.begin());
    std::ranges::fill(ends, 0.0);
    const Index size = 2 * panels_.kind.end_doubles() * lanes;
    for (Index k = 0; k < std::ssize(list) && panels_.periodic; ++k) {
      multiply_add(ring_, list[k], &received_[size * k], &ends[size * k], lanes);
    }
  }
  for (Cut* const cut : {&cuts_[1], &cuts_[0]}) {
    if (cut->rank != MPI_PROC_NULL) substitute(*cut, list, lanes, ends);
  }
}

}  // namespace linewise::detail
