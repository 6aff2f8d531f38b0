#include <linewise/drivers/io/picture/chart.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace linewise {
namespace {

constexpr double tick_length = 4;

// The smallest of 1, 2 and 5 times a power of ten that is `least` or more.
double round_step(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (factor * power >= least * (1 - 1e-9)) return factor * power;
  }
  return 10 * power;
}

// All labels of a scale have the same form, and the digits that tell neighbours apart.
std::string label_of(double value, double step, double largest) {
  const int last_place = static_cast<int>(std::floor(std::log10(step) + 1e-9));
  if (value == 0) return "0";
  if (largest >= 5e-3 && largest < 1e6)
    return fmt::format("{:.{}f}", value, std::max(-last_place, 0));
  const int first_place = static_cast<int>(std::floor(std::log10(largest) + 1e-9));
  return fmt::format("{:.{}f}e{}", value / std::pow(10.0, first_place),
                     std::max(first_place - last_place, 0), first_place);
}

}  // namespace

Scale linear_scale(double from, double to, std::string name, double most_ticks, double least_step) {
  constexpr double tiny = 1e-290;
  const double size = std::max(std::abs(from), std::abs(to));
  if (!(to - from > std::max(1e-12 * size, tiny))) {
    const double margin = size > tiny ? size / 10 : 1;
    from -= margin;
    to += margin;
  }
  Scale scale{from, to, std::move(name), {}};
  const double step = round_step(std::max((to - from) / most_ticks, least_step));
  const long long last = std::llround(std::floor(to / step + 1e-6));
  for (long long count = std::llround(std::ceil(from / step - 1e-6)); count <= last; ++count) {
    const double value = static_cast<double>(count) * step;
    scale.ticks.push_back({value, label_of(value, step, std::max(size, step))});
  }
  return scale;
}

Scale decade_scale(double from, double to, std::string name) {
  Scale scale = linear_scale(std::min(std::floor(from), std::ceil(to) - 1), std::ceil(to),
                             std::move(name), 10, 1);
  for (Tick& tick : scale.ticks)
    tick.label = tick.value == 0 ? "1" : fmt::format("1e{:.0f}", tick.value);
  return scale;
}

void draw_rules(Canvas& canvas, const Chart& chart) {
  constexpr Colour rule = 0xE4E7EB;
  const Rectangle& frame = chart.frame;
  for (const Tick& tick : chart.horizontal.ticks)
    canvas.line(chart.x(tick.value), frame.top, chart.x(tick.value), frame.bottom(), rule);
  for (const Tick& tick : chart.vertical.ticks)
    canvas.line(frame.left, chart.y(tick.value), frame.right(), chart.y(tick.value), rule);
}

void draw_frame(Canvas& canvas, const Chart& chart, const std::string& heading) {
  const Rectangle& frame = chart.frame;
  cairo_rectangle(canvas.cairo(), frame.left, frame.top, frame.width, frame.height);
  canvas.stroke(faint_ink, 1);

  for (const Tick& tick : chart.horizontal.ticks) {
    const double x = chart.x(tick.value);
    canvas.line(x, frame.bottom(), x, frame.bottom() + tick_length, faint_ink);
    canvas.text(tick.label, x, frame.bottom() + 15, {.size = 12, .anchor = 0.5});
  }
  canvas.text(chart.horizontal.name, frame.left + frame.width / 2, frame.bottom() + 37,
              {.anchor = 0.5});

  double widest = 0;
  for (const Tick& tick : chart.vertical.ticks) {
    const double y = chart.y(tick.value);
    canvas.line(frame.left - tick_length, y, frame.left, y, faint_ink);
    canvas.text(tick.label, frame.left - 8, y, {.size = 12, .anchor = 1});
    widest = std::max(widest, canvas.text_width(tick.label, {.size = 12}));
  }
  canvas.text(chart.vertical.name, frame.left - widest - 22, frame.top + frame.height / 2,
              {.anchor = 0.5, .upward = chart.vertical.name.size() > 1});
  canvas.text(heading, frame.left, frame.top - 15, {.size = 14});
}

}  // namespace linewise
