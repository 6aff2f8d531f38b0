#include <linewise/operators/sampling/boxes.hpp>

#include <algorithm>

namespace linewise::detail {

Box intersection(const Box& a, const Box& b) {
  Box common;
  for (const Axis axis : all_axes) {
    common.begin[axis] = std::max(a.begin[axis], b.begin[axis]);
    common.count[axis] =
        std::max<Index>(std::min(a.end(axis), b.end(axis)) - common.begin[axis], 0);
  }
  return common;
}

bool contains(const Box& box, const Indices& at) {
  return std::ranges::all_of(
      all_axes, [&](Axis axis) { return at[axis] >= box.begin[axis] && at[axis] < box.end(axis); });
}

Box grown_to(const Box& box, const Indices& at) {
  Box grown{at, {1, 1, 1}};
  if (box.size() == 0) return grown;
  for (const Axis axis : all_axes) {
    grown.begin[axis] = std::min(box.begin[axis], at[axis]);
    grown.count[axis] = std::max(box.end(axis), at[axis] + 1) - grown.begin[axis];
  }
  return grown;
}

Box layer_of(Box box, Axis axis, Index position) {
  box.begin[axis] = position;
  box.count[axis] = 1;
  return box;
}

void copy_overlap(const ConstPlacedView& from, const PlacedView& to) {
  const Box common = intersection(from.box, to.box);
  if (common.size() > 0) copy(from.part(common), to.part(common));
}

Tiles::Tiles(const Box& box, Index most_points) : box_(box) {
  for (bool grew = true; grew;) {
    grew = false;
    for (const Axis axis : all_axes) {
      if (edge_[axis] >= box.count[axis] || 2 * product(edge_) > most_points) continue;
      edge_[axis] *= 2;
      grew = true;
    }
  }
  for (const Axis axis : all_axes) tiles_[axis] = (box.count[axis] + edge_[axis] - 1) / edge_[axis];
}

Box Tiles::operator[](Index number) const {
  Box tile{box_.begin, edge_};
  for (const Axis axis : all_axes) {
    tile.begin[axis] += number % tiles_[axis] * edge_[axis];
    number /= tiles_[axis];
  }
  return intersection(tile, box_);
}

}  // namespace linewise::detail
