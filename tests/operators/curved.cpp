#include "operators/curved.hpp"

#include <array>
#include <cmath>

namespace linewise::test {
namespace {

using Point = PerAxis<double>;

constexpr double surface_radius = 1.5;

Point shifted(Point point, Axis axis, double step) {
  point[axis] += step;
  return point;
}

double dot(const Point& a, const Point& b) {
  return a.first * b.first + a.second * b.second + a.third * b.third;
}

// The functions of x, y and z, with the symmetry that the grid of a case asks for.
class Manufactured {
 public:
  explicit Manufactured(const CurvedCase& c) : case_(c) {}

  Point place(const Point& q) const {
    if (case_.geometry == Geometry::cartesian) return q;
    if (case_.geometry == Geometry::cylindrical)
      return {q.first * std::cos(q.second), q.first * std::sin(q.second), q.third};
    const auto [r, theta, phi] = is_surface() ? Point{surface_radius, q.first, q.second} : q;
    return {r * std::sin(theta) * std::cos(phi), r * std::sin(theta) * std::sin(phi),
            r * std::cos(theta)};
  }

  // The unit vector along an axis, which at a pole is that of a point nearby.
  Point direction(Point q, Axis axis) const {
    if (case_.geometry != Geometry::cartesian) q.first += 1e-6;
    if (case_.geometry == Geometry::spherical) q.second += q.second < 1 ? 1e-6 : -1e-6;
    if (is_surface() && q.first > 1) q.first -= 2e-6;
    Point tangent = place(shifted(q, axis, 1e-3));
    const Point back = place(shifted(q, axis, -1e-3));
    for (const Axis along : all_axes) tangent[along] -= back[along];
    const double length = std::sqrt(dot(tangent, tangent));
    return {tangent.first / length, tangent.second / length, tangent.third / length};
  }

  double u(const Point& x) const { return std::exp(wave(x, 0.3) / 2); }
  double k(const Point& x) const { return is_variable() ? 2 + wave(x, 1.1) / 2 : 1; }
  double c(const Point& x) const { return case_.reacts() ? 5 + wave(x, 2) : 0; }
  Point v(const Point& x) const {
    if (!case_.moves()) return {};
    return gradient([&](const Point& y) { return wave(y, 0.7); }, x);
  }
  Point du(const Point& x) const {
    return gradient([&](const Point& y) { return u(y); }, x);
  }

  double f(const Point& x) const {
    double sum = c(x) * u(x) + (case_.moves() ? dot(v(x), du(x)) : 0);
    for (const Axis axis : all_axes) {
      for (const double step : {-spacing, spacing}) {
        sum -= k(shifted(x, axis, step / 2)) * (u(shifted(x, axis, step)) - u(x)) / (step * step);
        if (case_.medium != Medium::conserving) continue;
        sum += u(x) * (wave(shifted(x, axis, step), 0.7) - wave(x, 0.7)) / (step * step);  // div v
      }
    }
    return sum;
  }

 private:
  static constexpr double spacing = 4e-4;

  bool is_surface() const { return case_.geometry == Geometry::spherical_surface; }
  bool is_variable() const { return case_.medium != Medium::constant; }

  template <class F>
  static Point gradient(F f, const Point& x) {
    Point slope;
    for (const Axis axis : all_axes) {
      slope[axis] = (f(shifted(x, axis, spacing)) - f(shifted(x, axis, -spacing))) / (2 * spacing);
    }
    return slope;
  }

  // On a surface it depends on the direction alone, so that nothing flows along the radius.
  double wave(Point x, double phase) const {
    if (case_.geometry == Geometry::cartesian) return std::sin(2.3 * x.first + phase);
    if (case_.geometry == Geometry::cylindrical && case_.dimensions < 3) x.third = 0;
    const double square = dot(x, x);
    if (case_.dimensions == 1) return std::sin(1.7 * square + phase);
    if (case_.geometry == Geometry::spherical && case_.dimensions == 2)
      return std::sin(1.2 * x.third + 0.6 * square + phase);
    const double size = is_surface() ? std::sqrt(square) : 1;
    return std::sin(dot({0.9, -0.5, 0.7}, x) / size + phase) +
           0.4 * x.first * x.second / (size * size);
  }

  CurvedCase case_;
};

template <class F>
Values on_grid(const Manufactured& made, F f) {
  return [=](double a, double b, double c) { return f(made, made.place({a, b, c}), {a, b, c}); };
}

Values on_grid(const Manufactured& made, double (Manufactured::*f)(const Point&) const) {
  return on_grid(made, [f](const Manufactured& m, const Point& x, Point) { return (m.*f)(x); });
}

Condition condition(const Manufactured& made, Wall wall, Side side) {
  if (wall == Wall::dirichlet) return Dirichlet{on_grid(made, &Manufactured::u)};
  const double a = wall == Wall::robin ? 1.5 : 0;
  const Values value = on_grid(made, [=](const Manufactured& m, const Point& x, Point q) {
    return a * m.u(x) + (side.end == End::min ? -1 : 1) * dot(m.du(x), m.direction(q, side.axis));
  });
  return Robin{a, 1.0, value};
}

// An axis of a whole grid and of a part, and how many of its sides are poles in the whole one.
struct Range {
  std::array<double, 2> whole;
  std::array<double, 2> part;
  int poles = 0;
  bool is_ring = false;
};

std::vector<Range> ranges_of(Geometry geometry) {
  const Range straight{{0, 1}, {0.3, 1.2}};
  const Range radius{{0, 1}, {0.4, 1}, 1};
  const Range colatitude{{0, pi}, {0.5, 2}, 2};
  const Range azimuth{{0, 2 * pi}, {0.2, 2}, 0, true};
  if (geometry == Geometry::cartesian) return {straight};
  if (geometry == Geometry::cylindrical) return {radius, azimuth, straight};
  if (geometry == Geometry::spherical) return {radius, colatitude, azimuth};
  return {colatitude, azimuth};
}

}  // namespace

Problem CurvedCase::problem(Index cells) const {
  const Manufactured made(*this);
  std::vector<GridAxis> axes;
  Boundary boundary;
  PerAxis<Values> velocity;
  for (const Axis axis : axes_of(dimensions)) {
    const Range range = ranges_of(geometry)[axes.size()];
    const auto [from, to] = is_whole ? range.whole : range.part;
    GridAxis& lines = axes.emplace_back(GridAxis{from, to, cells});
    if (is_whole && range.is_ring) lines.cells *= 2;
    if (is_stretched) lines.map = [](double s) { return s + 0.06 * std::sin(2 * pi * s); };
    velocity[axis] = on_grid(made, [axis](const Manufactured& m, const Point& x, Point q) {
      return dot(m.v(x), m.direction(q, axis));
    });
    for (const End end : both_ends) {
      if (is_whole && static_cast<int>(end) < range.poles) continue;
      boundary.sides[{axis, end}] =
          is_whole && range.is_ring ? Periodic{} : condition(made, wall, {axis, end});
    }
  }
  Equation equation{.source = on_grid(made, &Manufactured::f)};
  if (medium != Medium::constant) {
    equation.operator_name = "convection-diffusion";
    equation.conductivity = on_grid(made, &Manufactured::k);
  }
  if (reacts()) equation.reaction = on_grid(made, &Manufactured::c);
  if (moves()) equation.velocity = velocity;
  if (medium == Medium::conserving) equation.form = Form::conservative;
  const double radius = geometry == Geometry::spherical_surface ? surface_radius : 1;
  return {Grid(axes, layout, geometry, radius), equation, boundary};
}

Values CurvedCase::solution() const { return on_grid(Manufactured(*this), &Manufactured::u); }

std::ostream& operator<<(std::ostream& out, const CurvedCase& c) {
  return out << "geometry " << static_cast<int>(c.geometry) << " in " << c.dimensions << "D, "
             << (c.is_whole ? "whole, " : "a part, ")
             << (c.layout == Layout::cell ? "cell" : "vertex") << ", wall "
             << static_cast<int>(c.wall) << ", medium " << static_cast<int>(c.medium)
             << (c.is_stretched ? ", stretched" : "");
}

}  // namespace linewise::test
