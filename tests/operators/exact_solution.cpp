#include "operators/exact_solution.hpp"

#include <algorithm>
#include <cmath>

namespace linewise::test {
namespace {

using Real = long double;
using Vector = std::vector<Real>;

struct SideFace {
  Side side;
  Index point;
  Real tie;  // the inflow is tie (level - u) + given
  Real level;
  Real given;
};

// Row p reads  sum over q of link[p][q] (u[p] - u[q]) + anchor[p] u[p] = load[p].
class Network {
 public:
  explicit Network(const PlainProblem& problem)
      : problem_(problem), grid_(problem.axes, problem.layout, problem.geometry) {
    count_ = grid_.points();
    for (const Axis axis : axes_of(grid_.dimensions())) {
      if (is_vertex() && problem.periodic[axis]) --count_[axis];
    }
    size_ = product(count_);
    link_.assign(size_, Vector(size_));
    for (Vector* const numbers : {&volume_, &reaction_, &source_}) numbers->resize(size_);
    fixed_.resize(size_);
    for_each_index({.count = count_}, [&](const Indices& at) { add_point(at); });
    tie_to_fixed_points();
    find_inactive_points();
    factor();
  }

  ExactSolution solve() const {
    ExactSolution exact;
    const Vector u = solve_above(0);
    for_each_index({.count = grid_.points()},
                   [&](const Indices& at) { exact.u.push_back(u[number(at)]); });
    Real least = HUGE_VALL;
    Real most = -HUGE_VALL;
    for (const Real value : exact.u) {
      least = std::fmin(least, value);
      most = std::fmax(most, value);
    }
    for (Index p = 0; p < size_; ++p) {
      exact.inactive_points += is_inactive_[p] ? 1 : 0;
      exact.floating_parts += held_at_[p] == p && !is_inactive_[p] ? 1 : 0;
    }
    exact.range = std::max(most - least, 1e-8L * std::max(most, -least));
    // The drop across a good conductor shows only in the solution less the level of its side.
    detail::for_each_side([&](Side side) {
      Vector above;
      for (const SideFace& face : faces_) {
        if (face.side.axis != side.axis || face.side.end != side.end) continue;
        if (above.empty()) above = solve_above(face.level);
        const Real inflow = face.given - face.tie * above[face.point];
        exact.flux[side] += inflow;
        exact.gross_flow += std::abs(inflow);
      }
    });
    for (Index p = 0; p < size_; ++p) {
      const bool is_penalty = reaction_[p] > 1e6 * volume_[p];
      if (!is_penalty && !is_inactive_[p])
        exact.gross_flow += std::abs(source_[p] - reaction_[p] * u[p]);
    }
    return exact;
  }

 private:
  bool is_vertex() const { return problem_.layout == Layout::vertex; }
  bool is_radial(Axis axis) const {
    return axis == Axis::first && problem_.geometry != Geometry::cartesian;
  }
  bool is_angle(Axis axis) const {
    return axis == Axis::second && problem_.geometry == Geometry::cylindrical;
  }

  Index number(const Indices& at) const {
    return at.first % count_.first +
           count_.first * (at.second % count_.second + count_.second * (at.third % count_.third));
  }

  // How far the volume of a point reaches toward an end.
  Real reach(Axis axis, Index i, End end) const {
    if (static_cast<int>(axis) >= grid_.dimensions()) return 0.5;
    const Index cells = grid_.cells()[axis];
    const Index cell = is_vertex() && end == End::min ? i - 1 : i;
    if (!problem_.periodic[axis] && (cell < 0 || cell >= cells)) return 0;
    return grid_.width(axis, (cell + cells) % cells) / 2.0L;
  }

  Real extent(Axis axis, Index i, bool by_radius) const {
    const Real below = reach(axis, i, End::min);
    const Real above = reach(axis, i, End::max);
    return (below + above) * (by_radius ? grid_.coordinate(axis, i) + (above - below) / 2 : 1);
  }

  PerAxis<double> place(const Indices& at) const {
    return {grid_.coordinate(Axis::first, at.first), grid_.coordinate(Axis::second, at.second),
            grid_.coordinate(Axis::third, at.third)};
  }

  static Real sample(const Formula& formula, const PerAxis<double>& x) {
    return formula(x.first, x.second, x.third);
  }

  void add_point(const Indices& at) {
    const Index p = number(at);
    volume_[p] = 1;
    for (const Axis axis : all_axes) volume_[p] *= extent(axis, at[axis], is_radial(axis));
    reaction_[p] = sample(problem_.reaction, place(at)) * volume_[p];
    source_[p] = sample(problem_.source, place(at)) * volume_[p];
    for (const Axis axis : axes_of(grid_.dimensions())) {
      const bool is_last = at[axis] == count_[axis] - 1;
      if (problem_.periodic[axis] || !is_last) add_link(at, axis);
      if (problem_.periodic[axis]) continue;
      if (at[axis] == 0) add_side(at, {axis, End::min});
      if (is_last) add_side(at, {axis, End::max});
    }
  }

  Real area(const Indices& at, Axis axis, double position) const {
    Real area = is_radial(axis) ? position : 1;
    for (const Axis other : axes_across(axis)) {
      area *= extent(other, at[other], is_radial(other) && !is_angle(axis));
    }
    return area;
  }

  void add_link(const Indices& at, Axis axis) {
    Indices next = at;
    next[axis] = (at[axis] + 1) % count_[axis];
    PerAxis<double> face = place(at);
    const double line = grid_.line(axis, at[axis] + 1);
    face[axis] = is_vertex() ? (grid_.line(axis, at[axis]) + line) / 2 : line;
    const Real metric = is_angle(axis) ? face.first : 1;
    const Real back = metric * reach(axis, at[axis], End::max);
    const Real forth = metric * reach(axis, next[axis], End::min);
    const Formula& k = problem_.conductivity;
    const Real resistance = is_vertex()
                                ? (back + forth) / sample(k, face)
                                : back / sample(k, place(at)) + forth / sample(k, place(next));
    const Real peclet =
        problem_.velocity ? sample((*problem_.velocity)[axis], face) * resistance : 0;
    const auto bernoulli = [](Real x) { return x == 0 ? 1 : x / std::expm1(x); };
    if (number(at) == number(next) || std::isinf(resistance)) return;
    link_[number(at)][number(next)] += area(at, axis, face[axis]) / resistance * bernoulli(peclet);
    link_[number(next)][number(at)] += area(at, axis, face[axis]) / resistance * bernoulli(-peclet);
  }

  void add_side(const Indices& at, Side side) {
    const auto [a, b, value] = problem_.sides[side];
    PerAxis<double> face = place(at);
    face[side.axis] = grid_.line(side.axis, side.end == End::min ? 0 : grid_.cells()[side.axis]);
    const Real size = area(at, side.axis, face[side.axis]);
    if (a == 0 && b == 0) return faces_.push_back({side, number(at), 0, 0, size * value});
    if (b == 0 && is_vertex()) {
      fixed_[number(at)] = side;
      return;
    }
    const double inward =
        is_vertex() ? 0 : 0x1p-48 * grid_.line(side.axis, grid_.cells()[side.axis]);
    face[side.axis] += side.end == End::min ? inward : -inward;
    const Real half =
        reach(side.axis, at[side.axis], side.end) * (is_angle(side.axis) ? face.first : 1);
    const Real k = sample(problem_.conductivity, place(at));
    const Real outside = b == 0 ? 0 : b / sample(problem_.conductivity, face);
    const Real gain = k == 0 ? 0 : size / (outside + a * half / k);
    const Real level = a == 0 ? 0 : Real{value} / a;
    faces_.push_back(
        {side, number(at), a * gain, level, gain * std::fma(-level, Real{a}, Real{value})});
  }

  // A fixed point passes on what its half volume takes in, and is then cut off.
  void tie_to_fixed_points() {
    for (Index p = 0; p < size_; ++p) {
      const std::optional<Side> side = fixed_[p];
      if (!side) continue;
      const Real level = level_of(*side);
      faces_.push_back({*side, p, 0, level, reaction_[p] * level - source_[p]});
      for (Index q = 0; q < size_; ++q) {
        if (!fixed_[q] && link_[q][p] != 0) faces_.push_back({*side, q, link_[q][p], level, 0});
        link_[q][p] = link_[p][q] = 0;
      }
    }
  }

  void find_inactive_points() {
    for (Index p = 0; p < size_; ++p) {
      is_inactive_.push_back(!fixed_[p] && reaction_[p] == 0 &&
                             std::ranges::none_of(link_[p], std::identity()));
    }
    for (const SideFace& face : faces_) {
      if (face.tie != 0) is_inactive_[face.point] = false;
    }
    std::erase_if(faces_, [&](const SideFace& face) -> bool { return is_inactive_[face.point]; });
  }

  Real level_of(Side side) const {
    return Real{problem_.sides[side].value} / problem_.sides[side].a;
  }

  // The elimination of Grassmann, Taksar and Heyman. A floating part is held at its last point,
  // where the pivot is 0.
  void factor() {
    Vector anchor = reaction_;
    for (const SideFace& face : faces_) anchor[face.point] += face.tie;
    for (Index p = 0; p < size_; ++p) anchor[p] = fixed_[p] ? 1 : anchor[p];
    pivot_.resize(size_);
    for (Index k = 0; k < size_; ++k) {
      std::vector<Index> later;
      for (Index j = k + 1; j < size_; ++j) {
        if (link_[k][j] != 0) later.push_back(j);
      }
      pivot_[k] = anchor[k];
      for (const Index j : later) pivot_[k] += link_[k][j];
      for (Index i = k + 1; i < size_; ++i) {
        if (link_[i][k] == 0) continue;
        link_[i][k] /= pivot_[k];
        for (const Index j : later) link_[i][j] += link_[i][k] * link_[k][j];
        anchor[i] += link_[i][k] * anchor[k];
      }
    }
    held_at_.assign(size_, -1);
    for (Index k = size_ - 1; k >= 0; --k) {
      if (pivot_[k] == 0) held_at_[k] = k;
      for (Index j = k + 1; j < size_; ++j) {
        if (link_[k][j] != 0) held_at_[k] = held_at_[j];
      }
    }
  }

  void carry_forward(Vector& load) const {
    for (Index i = 0; i < size_; ++i) {
      for (Index k = 0; k < i; ++k) load[i] += link_[i][k] * load[k];
    }
  }

  // u - level
  Vector solve_above(Real level) const {
    Vector u(size_);
    for (Index p = 0; p < size_; ++p) u[p] = source_[p] - reaction_[p] * level;
    for (const SideFace& face : faces_)
      u[face.point] += face.tie * (face.level - level) + face.given;
    for (Index p = 0; p < size_; ++p) {
      if (const std::optional<Side> side = fixed_[p]) u[p] = level_of(*side) - level;
    }
    carry_forward(u);
    // The last point of a part comes after the others, so its load is read before it changes.
    Vector shift = volume_;
    carry_forward(shift);
    for (Index p = 0; p < size_; ++p) {
      const Index last = held_at_[p];
      if (last < 0) continue;
      // A constant source leaves nothing but this elimination's own rounding.
      const Real rest = u[p] - u[last] / shift[last] * shift[p];
      u[p] = std::abs(rest) <= 1e-17L * std::abs(u[p]) ? 0 : rest;
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      for (Index j = i + 1; j < size_; ++j) u[i] += link_[i][j] * u[j];
      u[i] = held_at_[i] == i ? 0 : u[i] / pivot_[i];
    }
    remove_means(u);
    for (Index p = 0; p < size_; ++p) u[p] = is_inactive_[p] ? NAN : u[p];
    return u;
  }

  void remove_means(Vector& u) const {
    Vector sum(size_);
    Vector total(size_);
    for (Index p = 0; p < size_; ++p) {
      if (held_at_[p] < 0) continue;
      sum[held_at_[p]] += volume_[p] * u[p];
      total[held_at_[p]] += volume_[p];
    }
    for (Index p = 0; p < size_; ++p) {
      if (held_at_[p] >= 0) u[p] -= sum[held_at_[p]] / total[held_at_[p]];
    }
  }

  const PlainProblem& problem_;
  Grid grid_;
  Indices count_;
  Index size_ = 0;
  std::vector<Vector> link_;
  Vector volume_;
  Vector reaction_;
  Vector source_;
  Vector pivot_;
  std::vector<std::optional<Side>> fixed_;
  std::vector<SideFace> faces_;
  std::vector<bool> is_inactive_;
  std::vector<Index> held_at_;  // for a point of a floating part; -1 for any other
};

}  // namespace

Problem PlainProblem::for_library() const {
  Problem problem{Grid(axes, layout, geometry),
                  {"convection-diffusion", source, Values(conductivity), reaction}};
  if (velocity) problem.equation.velocity = {velocity->first, velocity->second, velocity->third};
  detail::for_each_side([&](Side side) {
    if (static_cast<int>(side.axis) >= problem.grid.dimensions()) return;
    const auto [a, b, value] = sides[side];
    problem.boundary.sides[side] = periodic[side.axis] ? Condition(Periodic{})
                                   : a == 0 && b == 0  ? Condition(Flux{value})
                                                       : Condition(Robin{a, b, value});
  });
  return problem;
}

ExactSolution exact_solution(const PlainProblem& problem) { return Network(problem).solve(); }

}  // namespace linewise::test
