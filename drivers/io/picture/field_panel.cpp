// Each pixel looks up its own place in the grid, so stretched and curved grids need no mesh, and
// the cost is that of the pixels.
#include <linewise/drivers/io/picture/chart.hpp>
#include <linewise/drivers/io/picture/panels.hpp>

#include <array>

namespace linewise {
namespace {

constexpr double bar_gap = 24;
constexpr double bar_width = 16;
constexpr double longest_aspect = 5;     // of a domain that is drawn to scale
constexpr double squeezed_aspect = 2.5;  // at which a thinner one is drawn

// Nine steps of viridis, the colour map of van der Walt, Smith and Firing (CC0).
constexpr std::array<Colour, 9> colour_steps{0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C,
                                             0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725};
constexpr Colour no_value = 0xFFFFFF;  // blank, as the page is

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
      : blended_(grid.layout(axis) == Layout::vertex) {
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

// Finds the value and the region at any point of a slice.
class SampledSlice {
 public:
  SampledSlice(const Grid& grid, const SliceSample& sample)
      : sample_(sample),
        first_(grid, sample.slice.axes()[0], sample.along_first),
        second_(grid, sample.slice.axes()[1], sample.along_second) {}

  double value(const SlicePoint& point) const {
    const SampledAxis::Place i = first_.find(point.coordinates[0]);
    const SampledAxis::Place j = second_.find(point.coordinates[1]);
    const auto along_first = [&](std::size_t row) {
      const double* values = &sample_.values[row * sample_.along_first.size()];
      return values[i.below] + i.weight * (values[i.above] - values[i.below]);
    };
    const double blend =
        along_first(j.below) + j.weight * (along_first(j.above) - along_first(j.below));
    // Beside an inactive point there is nothing to blend with.
    return std::isnan(blend) ? sample_.values[nearest(point)] : blend;
  }

  double region(const SlicePoint& point) const { return sample_.regions[nearest(point)]; }

 private:
  std::size_t nearest(const SlicePoint& point) const {
    return second_.find(point.coordinates[1]).nearest() * sample_.along_first.size() +
           first_.find(point.coordinates[0]).nearest();
  }

  const SliceSample& sample_;
  SampledAxis first_;
  SampledAxis second_;
};

struct FittedChart {
  Chart chart;
  bool to_scale;
};

FittedChart fit_chart(const Rectangle& room, const PlaneBounds& bounds) {
  const auto& [xs, ys] = bounds;
  const double aspect = (xs.greatest - xs.least) / (ys.greatest - ys.least);
  const bool to_scale = aspect <= longest_aspect && aspect >= 1 / longest_aspect;
  const double drawn = to_scale ? aspect : std::clamp(aspect, 1 / squeezed_aspect, squeezed_aspect);
  const double width = std::min(room.width - bar_gap - bar_width, room.height * drawn);
  const double height = width / drawn;
  const Rectangle frame{room.left + (room.width - bar_gap - bar_width - width) / 2,
                        room.top + (room.height - height) / 2, width, height};
  return {{frame, linear_scale(xs.least, xs.greatest, "", std::max(width / 60, 2.0)),
           linear_scale(ys.least, ys.greatest, "", std::max(height / 45, 4.0))},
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

void paint(Canvas& canvas, const Chart& chart, const Grid& grid, const SampledView& sampled,
           const Scale& colours) {
  std::vector<SampledSlice> slices;
  slices.reserve(sampled.samples.size());
  for (const SliceSample& sample : sampled.samples) slices.emplace_back(grid, sample);
  const auto locate = [&](double right, double up) {
    return sampled.view->locate({std::lerp(chart.horizontal.from, chart.horizontal.to, right),
                                 std::lerp(chart.vertical.from, chart.vertical.to, up)});
  };
  const auto differ = [&](const std::optional<SlicePoint>& a, const std::optional<SlicePoint>& b) {
    return a && b && slices[a->slice].region(*a) != slices[b->slice].region(*b);
  };
  // A pixel is on an edge if the pixels on its two sides lie in different regions.
  const auto on_an_edge = [&](double right, double up) -> bool {
    const double across = 1 / (chart.frame.width * Canvas::pixels_per_unit);
    const double down = 1 / (chart.frame.height * Canvas::pixels_per_unit);
    return differ(locate(right - across, up), locate(right + across, up)) ||
           differ(locate(right, up - down), locate(right, up + down));
  };

  for (const std::vector<PlanePoint>& outline : sampled.view->outlines()) {
    cairo_new_sub_path(canvas.cairo());
    for (const auto& [x, y] : outline) cairo_line_to(canvas.cairo(), chart.x(x), chart.y(y));
  }
  fill_with_image(canvas, chart.frame, [&](double right, double up) {
    const std::optional<SlicePoint> point = locate(right, up);
    if (!point) return no_value;
    if (!sampled.samples.front().regions.empty() && on_an_edge(right, up)) return region_edge;
    const double value = slices[point->slice].value(*point);
    return ValueRange::holds(value) ? colour_at(colours.fraction(value)) : no_value;
  });
}

ValueRange range_of(std::span<const SampledView> views) {
  ValueRange range;
  for (const SampledView& view : views) {
    for (const SliceSample& sample : view.samples) {
      range.include(sample.range.least);
      range.include(sample.range.greatest);
    }
  }
  return range.empty() ? ValueRange{0, 0} : range;
}

}  // namespace

void draw_field(Canvas& canvas, Rectangle room, const Grid& grid,
                std::span<const SampledView> views) {
  std::vector<FittedChart> charts;
  for (const SampledView& sampled : views) {
    charts.push_back(fit_chart(room, sampled.view->bounds()));
    room.left += view_spacing;
  }
  const Rectangle& last = charts.back().chart.frame;
  const double bar_height = std::max(last.height, room.height / 2);
  const ValueRange range = range_of(views);
  const Scale colours = linear_scale(range.least, range.greatest, "u", bar_height / 34);

  for (std::size_t k = 0; k < views.size(); ++k) {
    const Chart& chart = charts[k].chart;
    paint(canvas, chart, grid, views[k], colours);
    views[k].view->annotate(canvas, chart);
    if (charts[k].to_scale) continue;
    canvas.text("not to scale", chart.frame.left + chart.frame.width / 2, chart.frame.bottom() + 55,
                {.size = 11, .anchor = 0.5, .colour = faint_ink});
  }
  draw_colour_bar(
      canvas,
      {last.right() + bar_gap, room.top + (room.height - bar_height) / 2, bar_width, bar_height},
      colours);
}

}  // namespace linewise
