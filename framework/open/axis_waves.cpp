#include <linewise/framework/grid/redistribution.hpp>
#include <linewise/framework/grid/transpose.hpp>
#include <linewise/framework/open/axis_waves.hpp>
#include <linewise/framework/transforms/dft.hpp>

#include <algorithm>
#include <utility>

namespace linewise::detail {
namespace {

bool is_folded(const OpenLatticeAxis& axis) {
  return axis.is_open[End::min] && axis.is_open[End::max];
}

// Of an axis with one open end.
End wall_of(const OpenLatticeAxis& axis) { return axis.is_open[End::min] ? End::max : End::min; }

// It reaches from the first point beyond an open end to the image of that point.
Index half_period(const OpenLatticeAxis& axis) {
  const Index n = axis.box.count;
  const Index reach = is_folded(axis) ? n + 1 : 2 * n + axis.mirror(wall_of(axis)).gap();
  Index length = std::max<Index>(reach + reach % 2, 4);
  while (!has_small_factors(length)) length += 2;
  return length;
}

// A point that is folded stands for two.
UniformAxis padded_between(const Mirror& mirror, const OpenLatticeAxis& axis) {
  return {.count = half_period(axis) + 1 - mirror.gap(),
          .min = mirror,
          .max = mirror,
          .mass = axis.box.mass * (is_folded(axis) ? 2 : 1)};
}

// A point in the very middle belongs to the even part alone, and once.
WaveFamily folded_family(const OpenLatticeAxis& axis, Axis along, Parity parity) {
  const Index n = axis.box.count;
  const Index half = n / 2;
  const Mirror middle{parity, n % 2 == 0 ? Centring::cell : Centring::vertex};
  const Index own = middle.gap() == 0 ? 1 : 0;
  return {axis,
          along,
          padded_between(middle, axis),
          {{.first = n - half - own, .count = half + own},
           {half - 1, -1, half, own, parity == Parity::even ? 1.0 : -1.0}}};
}

}  // namespace

Index count_waves(const OpenLatticeAxis& axis) {
  return axis.has_open_end() ? half_period(axis) + 1 : axis.box.count;
}

WaveFamily::WaveFamily(const OpenLatticeAxis& axis, Axis along, const UniformAxis& padded,
                       std::vector<Arm> arms)
    : along_(along),
      first_wave_(axis.has_open_end() && padded.min.parity == Parity::odd ? 1 : 0),
      padded_count_(padded.count),
      arms_(std::move(arms)),
      transform_(padded, along),
      side_values_(count_waves(axis)) {
  if (!axis.has_open_end()) return;
  for (const Arm& arm : arms_) signs_[arm.step > 0 ? End::max : End::min] = arm.sign;
  Counts count{1, 1, 1};
  count[along] = padded_count_;
  const FieldView weights = FieldView::packed(side_values_.data() + first_wave_, count);
  const Index beyond = arms_.front().count;
  weights.data[beyond] = 1 - axis.inner_share();
  if (beyond > 0) weights.data[beyond - 1] = axis.inner_share();
  transform_.forward(weights, weights);
}

template <class Number>
BasicFieldView<Number> WaveFamily::points_of(const Arm& arm, BasicFieldView<Number> points) const {
  points = slice_of(points, along_, arm.first, arm.first + arm.count);
  points.stride[along_] *= arm.step;
  return points;
}

FieldView WaveFamily::padded_part(FieldView waves, Index place, Index count) const {
  return slice_of(waves, along_, first_wave_ + place, first_wave_ + place + count);
}

void WaveFamily::forward(ConstFieldView points, FieldView waves) {
  fill(waves, 0);
  for (const Arm& arm : arms_) {
    add_multiple(arm.sign, points_of(arm, points), padded_part(waves, arm.place, arm.count));
  }
  const FieldView padded = padded_part(waves, 0, padded_count_);
  transform_.forward(padded, padded);
}

void WaveFamily::add_backward(FieldView waves, FieldView points) {
  const FieldView padded = padded_part(waves, 0, padded_count_);
  transform_.backward(padded, padded);
  for (const Arm& arm : arms_) {
    add_multiple(arm.sign, padded_part(waves, arm.place, arm.count), points_of(arm, points));
  }
}

std::vector<WaveFamily> wave_families(const OpenLatticeAxis& axis, Axis along) {
  const Index n = axis.box.count;
  std::vector<WaveFamily> families;
  if (is_folded(axis)) {
    for (const Parity parity : {Parity::even, Parity::odd}) {
      families.push_back(folded_family(axis, along, parity));
    }
  } else if (axis.has_open_end()) {
    const End wall = wall_of(axis);
    const WaveFamily::Arm outward =
        wall == End::min ? WaveFamily::Arm{0, 1, n} : WaveFamily::Arm{n - 1, -1, n};
    families.push_back({axis, along, padded_between(axis.mirror(wall), axis), {outward}});
  } else {
    families.push_back({axis, along, axis.box, {{.count = n}}});
  }
  return families;
}

}  // namespace linewise::detail
