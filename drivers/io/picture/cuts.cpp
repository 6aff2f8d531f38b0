#include <linewise/drivers/io/picture/view.hpp>
#include <linewise/operators/coordinates.hpp>

#include <fmt/format.h>

#include <numbers>
#include <utility>

namespace linewise {
namespace {

using detail::AxisKind;
using detail::kind_of;
using std::numbers::pi;

std::string symbol_of(const Grid& grid, Axis axis) {
  const std::string name = grid.name(axis);
  return name == "theta" ? "\u03B8" : name == "phi" ? "\u03C6" : name;
}

// The slice across `axis` whose points are nearest to `coordinate`.
Slice slice_near(const Grid& grid, Axis axis, double coordinate) {
  const auto distance = [&](Index i) { return std::abs(grid.coordinate(axis, i) - coordinate); };
  Index layer = 0;
  while (layer + 1 < grid.points()[axis] && distance(layer + 1) < distance(layer)) ++layer;
  return {axis, layer};
}

// One slice in its plane. A meridian may have a second, opposite one, which is drawn on the left.
class Cut final : public View {
 public:
  Cut(const Grid& grid, std::vector<Slice> slices)
      : grid_(grid),
        slices_(std::move(slices)),
        axes_(slices_.front().axes()),
        kind_(kind_of(grid, axes_[1])),
        first_(extent_of(grid, axes_[0])),
        second_(extent_of(grid, axes_[1])) {}

  std::vector<Slice> slices() const override { return slices_; }

  PlaneBounds bounds() const override {
    PlaneBounds found;
    for (const std::vector<PlanePoint>& outline : outlines()) {
      for (const PlanePoint& point : outline) found.include(point);
    }
    return found;
  }

  // With an angle, that is an arc out and an arc back.
  std::vector<std::vector<PlanePoint>> outlines() const override {
    const int steps = kind_ == AxisKind::straight ? 1 : 360;
    std::vector<std::vector<PlanePoint>> lines(slices_.size());
    for (int step = 0; step <= 2 * steps + 1; ++step) {
      const bool out = step <= steps;
      const double fraction = (out ? step : 2.0 * steps + 1 - step) / steps;
      const PlanePoint point = place(out ? first_.greatest : first_.least,
                                     std::lerp(second_.least, second_.greatest, fraction));
      lines.front().push_back(point);
      if (lines.size() > 1) lines.back().push_back({-point.x, point.y});
    }
    return lines;
  }

  std::optional<SlicePoint> locate(PlanePoint point) const override {
    const auto [x, y] = point;
    if (kind_ == AxisKind::straight) return SlicePoint{0, {x, y}};
    if (kind_ == AxisKind::azimuth) {
      return SlicePoint{0, {std::hypot(x, y), turned_into(second_, std::atan2(y, x))}};
    }
    return SlicePoint{x < 0 ? slices_.size() - 1 : 0,
                      {std::hypot(x, y), std::atan2(std::abs(x), y)}};
  }

  void annotate(Canvas& canvas, Chart chart) const override {
    chart.horizontal.name = symbol_of(grid_, axes_[0]);
    chart.vertical.name = symbol_of(grid_, axes_[1]);
    if (kind_ != AxisKind::straight) {
      chart.horizontal.name = "r cos " + chart.vertical.name;
      chart.vertical.name = "r sin " + chart.vertical.name;
      if (kind_ == AxisKind::colatitude) std::swap(chart.horizontal.name, chart.vertical.name);
    }
    draw_frame(canvas, chart, heading());
  }

 private:
  // A meridian is seen in the plane y = 0, and an azimuth on the equator.
  PlanePoint place(double first, double second) const {
    if (kind_ == AxisKind::straight) return {first, second};
    const Axis normal = slices_.front().normal;
    PerAxis<double> coordinates;
    coordinates[axes_[0]] = first;
    coordinates[axes_[1]] = second;
    coordinates[normal] = kind_of(grid_, normal) == AxisKind::colatitude ? pi / 2 : 0;
    const auto [x, y, z] = detail::cartesian_position(grid_, coordinates);
    return {x, kind_ == AxisKind::colatitude ? z : y};
  }

  std::string heading() const {
    if (grid_.dimensions() < 3) return "Solution";
    const Axis normal = slices_.front().normal;
    const auto where = [&](const Slice& slice) {
      return fmt::format("{} = {:.4g}", symbol_of(grid_, normal),
                         grid_.coordinate(normal, slice.layer));
    };
    if (slices_.size() == 1) return "Slice " + where(slices_.front());
    return fmt::format("Slices {} (left) and {}", where(slices_.back()), where(slices_.front()));
  }

  const Grid& grid_;
  std::vector<Slice> slices_;
  std::array<Axis, 2> axes_;
  AxisKind kind_;  // of the second of them
  ValueRange first_;
  ValueRange second_;
};

}  // namespace

ValueRange extent_of(const Grid& grid, Axis axis) {
  return {grid.line(axis, 0), grid.line(axis, grid.cells()[axis])};
}

double turned_into(const ValueRange& sector, double angle) {
  const double middle = (sector.least + sector.greatest) / 2;
  return middle + std::remainder(angle - middle, 2 * pi);
}

Views cuts_of(const Grid& grid) {
  std::vector<Slice> slices{{Axis::third, grid.points().third / 2}};
  Views views;
  if (kind_of(grid, Axis::third) != AxisKind::azimuth) {
    views.push_back(std::make_unique<Cut>(grid, slices));
    return views;
  }
  const auto [from, to] = extent_of(grid, Axis::third);
  if (to - from > 1.99 * pi) {
    slices = {{Axis::third, 0},
              slice_near(grid, Axis::third, grid.coordinate(Axis::third, 0) + pi)};
  }
  views.push_back(std::make_unique<Cut>(grid, slices));

  // A grid that ends at the equator, or short of it, has more to show halfway along.
  const auto [north, south] = extent_of(grid, Axis::second);
  const bool spans_equator = north < 0.49 * pi && south > 0.51 * pi;
  slices = {slice_near(grid, Axis::second, spans_equator ? pi / 2 : (north + south) / 2)};
  views.push_back(std::make_unique<Cut>(grid, slices));
  return views;
}

}  // namespace linewise
