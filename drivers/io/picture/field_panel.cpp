// Each pixel looks up its own place in the grid, so stretched and polar grids need no mesh, and the
// cost is that of the pixels.
#include <linewise/drivers/io/picture/chart.hpp>
#include <linewise/drivers/io/picture/panels.hpp>

#include <fmt/format.h>

#include <array>
#include <numbers>

namespace linewise {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr double bar_gap = 24;
constexpr double bar_width = 16;
constexpr double longest_aspect = 5;     // of a domain that is drawn to scale
constexpr double squeezed_aspect = 2.5;  // at which a thinner one is drawn

// Nine steps of viridis, the colour map of van der Walt, Smith and Firing (CC0).
constexpr std::array<Colour, 9> colour_steps{0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C,
                                             0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725};
constexpr Colour no_value = 0xFFFFFF;     // blank, as the page is
constexpr Colour region_edge = 0xE8384F;  // stands out from both, and from the whole map

Colour colour_at(double fraction) {
  const double place = std::clamp(fraction, 0.0, 1.0) * (colour_steps.size() - 1);
  const std::size_t step = std::min(static_cast<std::size_t>(place), colour_steps.size() - 2);
  Colour colour = 0;
  for (const int shift : {0, 8, 16}) {
    const double below = (colour_steps[step] >> shift) & 0xFF;
    const double above = (colour_steps[step + 1] >> shift) & 0xFF;
    colour |= static_cast<Colour>(std::lround(std::lerp(below, above, place - step))) << shift;
  }
  return colour;
}

// Finds a coordinate among the samples of an axis.
class SampledAxis {
 public:
  struct Place {
    std::size_t below;
    std::size_t above;
    double weight;  // of the sample above

    std::size_t nearest() const { return weight < 0.5 ? below : above; }
  };

  SampledAxis(const Grid& grid, Axis axis, const std::vector<Index>& indices)
      : blended_(grid.layout() == Layout::vertex) {
    for (const Index i : indices) lines_.push_back(grid.line(axis, i));
  }

  // Vertex values are interpolated, and a cell keeps its value from one grid line to the next.
  Place find(double coordinate) const {
    const std::size_t below =
        std::upper_bound(lines_.begin() + 1, lines_.end(), coordinate) - lines_.begin() - 1;
    if (!blended_ || below + 1 == lines_.size()) return {below, below, 0};
    return {below, below + 1,
            std::max((coordinate - lines_[below]) / (lines_[below + 1] - lines_[below]), 0.0)};
  }

 private:
  bool blended_;
  std::vector<double> lines_;
};

// The first two axes of a grid, as a part of the plane.
class Domain {
 public:
  explicit Domain(const Grid& grid)
      : polar_(grid.geometry() == Geometry::cylindrical),
        first_(extent(grid, Axis::first)),
        second_(extent(grid, Axis::second)) {}

  bool polar() const { return polar_; }

  // A closed line through points of the plane: a polar domain has an arc out and an arc back.
  std::vector<std::array<double, 2>> outline() const {
    const int steps = polar_ ? 360 : 1;
    std::vector<std::array<double, 2>> points;
    for (int step = 0; step <= 2 * steps + 1; ++step) {
      const bool out = step <= steps;
      const double a = out ? first_.greatest : first_.least;
      const double b =
          std::lerp(second_.least, second_.greatest, (out ? step : 2.0 * steps + 1 - step) / steps);
      points.push_back(polar_ ? std::array{a * std::cos(b), a * std::sin(b)} : std::array{a, b});
    }
    return points;
  }

  // The coordinates on the grid of a point of the plane. An angle is the one nearest the sector.
  std::array<double, 2> coordinates(double x, double y) const {
    if (!polar_) return {x, y};
    const double middle = (second_.least + second_.greatest) / 2;
    return {std::hypot(x, y), middle + std::remainder(std::atan2(y, x) - middle, full_turn)};
  }

 private:
  static ValueRange extent(const Grid& grid, Axis axis) {
    return {grid.line(axis, 0), grid.line(axis, grid.cells()[axis])};
  }

  bool polar_;
  ValueRange first_;
  ValueRange second_;
};

struct FittedChart {
  Chart chart;
  bool to_scale;
};

FittedChart fit_chart(const Rectangle& room, const Grid& grid, const Domain& domain) {
  ValueRange xs;
  ValueRange ys;
  for (const auto& [x, y] : domain.outline()) {
    xs.include(x);
    ys.include(y);
  }
  const double aspect = (xs.greatest - xs.least) / (ys.greatest - ys.least);
  const bool to_scale = aspect <= longest_aspect && aspect >= 1 / longest_aspect;
  const double drawn = to_scale ? aspect : std::clamp(aspect, 1 / squeezed_aspect, squeezed_aspect);
  const double width = std::min(room.width - bar_gap - bar_width, room.height * drawn);
  const double height = width / drawn;
  const Rectangle frame{room.left + (room.width - bar_gap - bar_width - width) / 2,
                        room.top + (room.height - height) / 2, width, height};
  return {
      {frame,
       linear_scale(xs.least, xs.greatest, domain.polar() ? "r cos \u03B8" : grid.name(Axis::first),
                    std::max(width / 60, 2.0)),
       linear_scale(ys.least, ys.greatest,
                    domain.polar() ? "r sin \u03B8" : grid.name(Axis::second),
                    std::max(height / 45, 4.0))},
      to_scale};
}

// Fills the current path with an image that covers `frame`. `colour_of` takes a place in the frame,
// as fractions from the left and from the bottom.
template <class ColourOf>
void fill_with_image(Canvas& canvas, const Rectangle& frame, ColourOf colour_of) {
  const int columns = static_cast<int>(std::ceil(frame.width * Canvas::pixels_per_unit));
  const int rows = static_cast<int>(std::ceil(frame.height * Canvas::pixels_per_unit));
  const Surface image(cairo_image_surface_create(CAIRO_FORMAT_RGB24, columns, rows),
                      cairo_surface_destroy);
  unsigned char* bytes = cairo_image_surface_get_data(image.get());
  if (bytes == nullptr) throw std::bad_alloc();
  for (Index row = 0; row < rows; ++row) {
    Colour* pixels =
        reinterpret_cast<Colour*>(bytes + row * cairo_image_surface_get_stride(image.get()));
    for (int column = 0; column < columns; ++column)
      pixels[column] = colour_of((column + 0.5) / columns, 1 - (row + 0.5) / rows);
  }
  cairo_surface_mark_dirty(image.get());

  cairo_t* cairo = canvas.cairo();
  cairo_save(cairo);
  cairo_clip(cairo);
  cairo_translate(cairo, frame.left, frame.top);
  cairo_scale(cairo, frame.width / columns, frame.height / rows);
  cairo_set_source_surface(cairo, image.get(), 0, 0);
  cairo_paint(cairo);
  cairo_restore(cairo);
}

void draw_colour_bar(Canvas& canvas, const Rectangle& bar, const Scale& scale) {
  cairo_rectangle(canvas.cairo(), bar.left, bar.top, bar.width, bar.height);
  fill_with_image(canvas, bar, [](double, double up) { return colour_at(up); });
  cairo_rectangle(canvas.cairo(), bar.left, bar.top, bar.width, bar.height);
  canvas.stroke(faint_ink, 1);
  for (const Tick& tick : scale.ticks) {
    const double y = bar.bottom() - scale.fraction(tick.value) * bar.height;
    canvas.line(bar.right(), y, bar.right() + 4, y, faint_ink);
    canvas.text(tick.label, bar.right() + 8, y, {.size = 12});
  }
  canvas.text(scale.name, bar.left + bar.width / 2, bar.top - 15, {.anchor = 0.5});
}

}  // namespace

void draw_field(Canvas& canvas, const Rectangle& room, const Grid& grid,
                const SliceSample& sample) {
  const Domain domain(grid);
  const FittedChart fitted = fit_chart(room, grid, domain);
  const Chart& chart = fitted.chart;
  const double bar_height = std::max(chart.frame.height, room.height / 2);
  const ValueRange range = sample.range.empty() ? ValueRange{0, 0} : sample.range;
  const Scale colours = linear_scale(range.least, range.greatest, "u", bar_height / 34);

  const SampledAxis first(grid, Axis::first, sample.along_first);
  const SampledAxis second(grid, Axis::second, sample.along_second);
  for (const auto& [x, y] : domain.outline()) cairo_line_to(canvas.cairo(), chart.x(x), chart.y(y));
  const auto place_of = [&](double right, double up) -> std::array<SampledAxis::Place, 2> {
    const std::array<double, 2> at =
        domain.coordinates(std::lerp(chart.horizontal.from, chart.horizontal.to, right),
                           std::lerp(chart.vertical.from, chart.vertical.to, up));
    return {first.find(at[0]), second.find(at[1])};
  };
  const auto nearest = [&](const std::array<SampledAxis::Place, 2>& place) -> std::size_t {
    return place[1].nearest() * sample.along_first.size() + place[0].nearest();
  };
  const auto region_at = [&](double right, double up) -> double {
    return sample.regions[nearest(place_of(right, up))];
  };
  // A pixel is on an edge if the pixels on its two sides lie in different regions.
  const auto on_an_edge = [&](double right, double up) -> bool {
    const double across = 1 / (chart.frame.width * Canvas::pixels_per_unit);
    const double down = 1 / (chart.frame.height * Canvas::pixels_per_unit);
    return region_at(right - across, up) != region_at(right + across, up) ||
           region_at(right, up - down) != region_at(right, up + down);
  };
  fill_with_image(canvas, chart.frame, [&](double right, double up) {
    if (!sample.regions.empty() && on_an_edge(right, up)) return region_edge;
    const std::array<SampledAxis::Place, 2> place = place_of(right, up);
    const SampledAxis::Place& i = place[0];
    const SampledAxis::Place& j = place[1];
    const auto along_first = [&](std::size_t row) {
      const double* values = &sample.values[row * sample.along_first.size()];
      return values[i.below] + i.weight * (values[i.above] - values[i.below]);
    };
    const double value =
        along_first(j.below) + j.weight * (along_first(j.above) - along_first(j.below));
    // Beside an inactive point there is nothing to blend with.
    const double shown = std::isnan(value) ? sample.values[nearest(place)] : value;
    return ValueRange::holds(shown) ? colour_at(colours.fraction(shown)) : no_value;
  });

  std::string heading = "Solution";
  if (grid.dimensions() == 3)
    heading = fmt::format("Slice z = {:.4g}", grid.coordinate(Axis::third, sample.layer));
  draw_frame(canvas, chart, heading);
  if (!fitted.to_scale)
    canvas.text("not to scale", chart.frame.left + chart.frame.width / 2, chart.frame.bottom() + 55,
                {.size = 11, .anchor = 0.5, .colour = faint_ink});
  draw_colour_bar(canvas,
                  {chart.frame.right() + bar_gap, room.top + (room.height - bar_height) / 2,
                   bar_width, bar_height},
                  colours);
}

}  // namespace linewise
