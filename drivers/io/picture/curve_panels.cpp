#include <linewise/drivers/io/picture/chart.hpp>
#include <linewise/drivers/io/picture/panels.hpp>

#include <fmt/format.h>

#include <array>
#include <numbers>

namespace linewise {
namespace {

// Told apart with any colour vision: from the palette of Okabe and Ito.
constexpr std::array<Colour, 6> curve_colours{0x0072B2, 0xD55E00, 0x009E73,
                                              0xCC79A7, 0xE69F00, 0x56B4E9};

struct Point {
  double x;
  double y;
};

// A scale for the whole numbers from 0 to `count` - 1, with `margin` beyond each end.
Scale counting_scale(Index count, double margin, std::string name) {
  if (count == 1) margin = 0.5;
  return linear_scale(-margin, count - 1 + margin, std::move(name), 7, 1);
}

// A direct solve, or a method that does not watch its residual, knows it only at the two ends.
Scale history_scale(Index entries, int iterations) {
  if (entries == iterations + 1) return counting_scale(entries, iterations / 25.0, "iteration");
  if (entries == 2) return {-0.2, 1.2, "", {{0, "start"}, {1, "end"}}};
  return counting_scale(entries, (entries - 1) / 25.0, "check of the residual");
}

// A point that is not finite leaves a gap. A few points get a dot each.
void draw_line(Canvas& canvas, const Chart& chart, std::span<const Point> points, Colour colour) {
  constexpr std::size_t most_dots = 50;
  cairo_t* cairo = canvas.cairo();
  for (const Point& point : points) {
    if (std::isfinite(point.y)) {
      cairo_line_to(cairo, chart.x(point.x), chart.y(point.y));
    } else {
      cairo_new_sub_path(cairo);
    }
  }
  canvas.stroke(colour, 1.6);
  if (points.size() > most_dots) return;
  for (const Point& point : points) {
    if (!std::isfinite(point.y)) continue;
    cairo_arc(cairo, chart.x(point.x), chart.y(point.y), 3, 0, 2 * std::numbers::pi);
    cairo_fill(cairo);
  }
}

std::vector<Point> points_of(const CurveSample& curve) {
  std::vector<Point> points;
  for (std::size_t k = 0; k < curve.runs.size(); ++k) {
    const ValueRange& run = curve.runs[k];
    const double middle = curve.middles[k];
    const bool falling = !points.empty() && points.back().y >= run.greatest;
    points.push_back({middle, falling ? run.greatest : run.least});
    if (run.greatest > run.least) points.push_back({middle, falling ? run.least : run.greatest});
  }
  return points;
}

Scale value_scale(std::span<const CurveSample> curves, std::string name) {
  ValueRange range;
  for (const CurveSample& curve : curves) {
    for (const ValueRange& run : curve.runs) {
      range.include(run.least);
      range.include(run.greatest);
    }
  }
  if (range.empty()) range = {0, 0};
  const double margin = (range.greatest - range.least) / 25;
  return linear_scale(range.least - margin, range.greatest + margin, std::move(name), 10);
}

}  // namespace

void draw_profile(Canvas& canvas, const Rectangle& room, const Grid& grid, const CurveSample& curve,
                  const SliceSample& points) {
  constexpr Axis axis = Axis::first;
  const auto [from, to] = extent_of(grid, axis);
  const Chart chart{room, linear_scale(from, to, grid.name(axis), 7),
                    value_scale({&curve, 1}, "u")};
  draw_rules(canvas, chart);
  for (std::size_t k = 1; k < points.regions.size(); ++k) {
    if (points.regions[k] == points.regions[k - 1]) continue;
    const Index i = points.along_first[k];
    const double before = grid.layout() == Layout::vertex ? grid.width(axis, i - 1) / 2 : 0;
    const double x = chart.x(grid.line(axis, i) - before);
    canvas.line(x, room.top, x, room.bottom(), region_edge);
  }
  draw_line(canvas, chart, points_of(curve), curve_colours[0]);
  draw_frame(canvas, chart, "Solution");
}

void draw_curves(Canvas& canvas, const Rectangle& room, Index rows,
                 std::span<const CurveSample> curves) {
  const Chart chart{room, counting_scale(rows, 0, "row i"), value_scale(curves, "x")};
  draw_rules(canvas, chart);
  for (std::size_t c = 0; c < curves.size(); ++c) {
    draw_line(canvas, chart, points_of(curves[c]), curve_colours.at(c));
    if (curves.size() > 1) {
      canvas.text(fmt::format("m = {}", curves[c].system), room.right() + 8,
                  room.top + 8 + 18.0 * c,
                  {.size = 12, .colour = curve_colours.at(c), .bold = true});
    }
  }
  draw_frame(canvas, chart, "Solution");
}

void draw_residuals(Canvas& canvas, const Rectangle& room, const PictureNotes& notes) {
  constexpr double exact = 1e-17;  // where a residual of 0 is drawn
  std::vector<Point> points;
  ValueRange decades{0, 0};
  for (const double residual : notes.residual_history) {
    points.push_back(
        {static_cast<double>(points.size()), std::log10(residual == 0 ? exact : residual)});
    decades.include(points.back().y);
  }
  if (notes.tolerance > 0) decades.include(std::log10(notes.tolerance) - 0.5);

  const Chart chart{room, history_scale(std::ssize(points), notes.iterations),
                    decade_scale(decades.least, decades.greatest, "relative residual")};
  draw_rules(canvas, chart);
  if (notes.tolerance > 0) {
    constexpr double dash = 4;
    const double y = chart.y(std::log10(notes.tolerance));
    cairo_set_dash(canvas.cairo(), &dash, 1, 0);
    canvas.line(room.left, y, room.right(), y, curve_colours[1]);
    cairo_set_dash(canvas.cairo(), nullptr, 0, 0);
    canvas.text("tolerance", room.left + 8, y - 10, {.size = 12, .colour = curve_colours[1]});
  }
  draw_frame(canvas, chart, "Convergence");
  draw_line(canvas, chart, points, curve_colours[0]);
}

void draw_harmonics(Canvas& canvas, const Rectangle& room, std::span<const int> iterations) {
  const Index count = std::ssize(iterations);
  const Chart chart{
      room, counting_scale(count, 0.6, "harmonic"),
      linear_scale(0, 1.08 * std::max(std::ranges::max(iterations), 1), "iterations", 8, 1)};
  draw_rules(canvas, chart);
  const double half_width = count <= 64 ? 0.4 : 0.5;  // thin bars with gaps would shimmer
  for (Index harmonic = 0; harmonic < count; ++harmonic) {
    const double left = chart.x(harmonic - half_width);
    const double top = chart.y(iterations[harmonic]);
    cairo_rectangle(canvas.cairo(), left, top, chart.x(harmonic + half_width) - left,
                    room.bottom() - top);
  }
  canvas.set_colour(curve_colours[0]);
  cairo_fill(canvas.cairo());
  draw_frame(canvas, chart, "Iterations per harmonic");
}

}  // namespace linewise
