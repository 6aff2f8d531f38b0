// Boxes of indices: their overlaps and layers, and tiles that bound temporary storage.
#pragma once

#include <linewise/framework/grid/field.hpp>

namespace linewise::detail {

Box intersection(const Box& a, const Box& b);

bool contains(const Box& box, const Indices& at);

/// The least box that holds both; `box` may be empty.
Box grown_to(const Box& box, const Indices& at);

/// `box`, with the single index `position` along `axis`.
Box layer_of(Box box, Axis axis, Index position);

/// `at`, moved by `step` along `axis`. Written so, the indices stay in registers.
inline Indices moved(const Indices& at, Axis axis, Index step) {
  return {at.first + (axis == Axis::first ? step : 0),
          at.second + (axis == Axis::second ? step : 0),
          at.third + (axis == Axis::third ? step : 0)};
}

/// A view of `box`, addressed by global indices.
template <class Number>
struct BasicPlacedView {
  Box box;
  BasicFieldView<Number> values;

  Number& operator[](const Indices& at) const {
    return values(at.first - box.begin.first, at.second - box.begin.second,
                  at.third - box.begin.third);
  }

  /// The values of `inner`, which is empty or lies within `box`.
  BasicFieldView<Number> part(const Box& inner) const {
    return {inner.size() == 0 ? values.data : &(*this)[inner.begin], inner.count, values.stride};
  }

  operator BasicPlacedView<const Number>() const requires(!std::is_const_v<Number>) {
    return {box, values};
  }
};

using PlacedView = BasicPlacedView<double>;
using ConstPlacedView = BasicPlacedView<const double>;

/// Copies the values that the two have in common.
void copy_overlap(const ConstPlacedView& from, const PlacedView& to);

/// Values on a box of global indices, with their storage.
class Patch {
 public:
  Patch() = default;
  explicit Patch(const Box& box) : box_(box), values_(box.count) {}

  const Box& box() const { return box_; }
  void move_to(const Indices& begin) { box_.begin = begin; }
  PlacedView view() { return {box_, values_.view()}; }
  ConstPlacedView view() const { return {box_, values_.view()}; }
  double operator[](const Indices& at) const { return view()[at]; }

 private:
  Box box_;
  Field values_;
};

/// A box cut into pieces that fit in cache.
class Tiles {
 public:
  static constexpr Index max_points = Index{1} << 16;

  explicit Tiles(const Box& box, Index most_points = max_points);

  Index size() const { return product(tiles_); }
  Box operator[](Index number) const;

 private:
  Box box_;
  Indices edge_ = {1, 1, 1};
  Indices tiles_;
};

}  // namespace linewise::detail
