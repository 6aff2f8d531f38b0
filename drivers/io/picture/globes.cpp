// Orthographic views of a spherical surface, on the unit sphere and with the north pole upward.
#include <linewise/drivers/io/picture/view.hpp>
#include <linewise/operators/coordinates.hpp>

#include <fmt/format.h>

#include <numbers>

namespace linewise {
namespace {

using Vector = PerAxis<double>;
using std::numbers::pi;

constexpr int steps = 180;  // along a curve

struct Direction {
  double theta = 0;
  double phi = 0;
};

double dot(const Vector& a, const Vector& b) {
  return a.first * b.first + a.second * b.second + a.third * b.third;
}

Vector vector_of(Direction direction) {
  return detail::coordinate_system(Geometry::spherical_surface)
      .to_cartesian({direction.theta, direction.phi, 0});
}

Direction direction_of(const Vector& vector) {
  const auto [x, y, z] = vector;
  return {std::atan2(std::hypot(x, y), z), std::atan2(y, x)};
}

// Calls `visit(direction)` on a fine net over the grid, with its sides.
template <class Visit>
void for_each_direction(const Grid& grid, Visit visit) {
  const ValueRange theta = extent_of(grid, Axis::first);
  const ValueRange phi = extent_of(grid, Axis::second);
  for (int i = 0; i <= steps; ++i) {
    for (int j = 0; j <= steps; ++j) {
      visit(Direction{std::lerp(theta.least, theta.greatest, 1.0 * i / steps),
                      std::lerp(phi.least, phi.greatest, 1.0 * j / steps)});
    }
  }
}

// A whole sphere or a belt is seen from a little above the equator, a cap from above its pole, and
// any other part from above its middle.
Direction best_viewpoint(const Grid& grid) {
  const auto [north, south] = extent_of(grid, Axis::first);
  const auto [from, to] = extent_of(grid, Axis::second);
  if (to - from < 1.99 * pi) return {(north + south) / 2, (from + to) / 2};
  if (south < 0.51 * pi) return {0, from};
  return {north > 0.49 * pi ? pi : 0.4 * pi, from};
}

class Globe final : public View {
 public:
  Globe(const Grid& grid, Direction viewpoint)
      : theta_(extent_of(grid, Axis::first)),
        phi_(extent_of(grid, Axis::second)),
        viewpoint_(viewpoint),
        toward_(vector_of(viewpoint)),
        right_(vector_of({pi / 2, viewpoint.phi + pi / 2})),
        up_(vector_of({viewpoint.theta - pi / 2, viewpoint.phi})) {
    for_each_direction(grid, [&](Direction direction) {
      const double depth = dot(vector_of(direction), toward_);
      nearest_ = std::max(nearest_, depth);
      if (depth > -0.05) bounds_.include(place(direction));
    });
  }

  // Whether any of the grid is on this side, and not just on its rim.
  bool sees_grid() const { return nearest_ > 0.05; }

  std::vector<Slice> slices() const override { return {Slice{}}; }
  PlaneBounds bounds() const override { return bounds_; }

  std::vector<std::vector<PlanePoint>> outlines() const override {
    std::vector<PlanePoint> rim;
    rim.reserve(std::size_t{2} * steps);
    for (int step = 0; step < 2 * steps; ++step) {
      rim.push_back({std::cos(step * pi / steps), std::sin(step * pi / steps)});
    }
    return {rim};
  }

  std::optional<SlicePoint> locate(PlanePoint point) const override {
    const auto [x, y] = point;
    const double depth = std::sqrt(std::max(1 - x * x - y * y, 0.0));
    Vector seen;
    for (const Axis axis : all_axes) {
      seen[axis] = x * right_[axis] + y * up_[axis] + depth * toward_[axis];
    }
    const Direction direction = direction_of(seen);
    const double phi = turned_into(phi_, direction.phi);
    // A full turn may be given with a few digits of pi.
    const auto is_within = [](const ValueRange& range, double angle) {
      const double slack = 1e-3 * (range.greatest - range.least);
      return angle >= range.least - slack && angle <= range.greatest + slack;
    };
    if (!is_within(theta_, direction.theta) || !is_within(phi_, phi)) return std::nullopt;
    return SlicePoint{0, {direction.theta, phi}};
  }

  // The rim, and a line for every 30 degrees of either angle.
  void annotate(Canvas& canvas, Chart chart) const override {
    const Rectangle& frame = chart.frame;
    cairo_t* const cairo = canvas.cairo();
    cairo_save(cairo);
    cairo_rectangle(cairo, frame.left - 1, frame.top - 1, frame.width + 2, frame.height + 2);
    cairo_clip(cairo);
    for (int k = 0; k < 12; ++k) {
      trace(cairo, chart, {0, k * pi / 6}, {pi, k * pi / 6});
      if (k > 0 && k < 6) trace(cairo, chart, {k * pi / 6, 0}, {k * pi / 6, 2 * pi});
    }
    canvas.stroke(0xB8BEC6, 0.5);
    const std::vector<std::vector<PlanePoint>> rim = outlines();
    for (const auto& [x, y] : rim.front()) cairo_line_to(cairo, chart.x(x), chart.y(y));
    cairo_close_path(cairo);
    canvas.stroke(faint_ink, 1);
    cairo_restore(cairo);
    canvas.text(
        fmt::format("From \u03B8 = {:.3g}, \u03C6 = {:.3g}", viewpoint_.theta, viewpoint_.phi),
        frame.left + frame.width / 2, frame.top - 15, {.size = 14, .anchor = 0.5});
  }

 private:
  PlanePoint place(Direction direction) const {
    const Vector point = vector_of(direction);
    return {dot(point, right_), dot(point, up_)};
  }

  // Adds to the path what is seen of a line along which both angles change evenly.
  void trace(cairo_t* cairo, const Chart& chart, Direction from, Direction to) const {
    cairo_new_sub_path(cairo);
    for (int step = 0; step <= steps; ++step) {
      const Direction direction{std::lerp(from.theta, to.theta, 1.0 * step / steps),
                                std::lerp(from.phi, to.phi, 1.0 * step / steps)};
      if (dot(vector_of(direction), toward_) < 0) {
        cairo_new_sub_path(cairo);
        continue;
      }
      const auto [x, y] = place(direction);
      cairo_line_to(cairo, chart.x(x), chart.y(y));
    }
  }

  ValueRange theta_;
  ValueRange phi_;
  Direction viewpoint_;
  Vector toward_;  // the viewer
  Vector right_;
  Vector up_;
  PlaneBounds bounds_;
  double nearest_ = -1;  // how far the grid comes toward the viewer
};

}  // namespace

Views globes_of(const Grid& grid) {
  const Direction front = best_viewpoint(grid);
  Views views;
  views.push_back(std::make_unique<Globe>(grid, front));
  const Globe back(grid, {pi - front.theta, front.phi + pi});
  if (back.sees_grid()) views.push_back(std::make_unique<Globe>(back));
  return views;
}

}  // namespace linewise
