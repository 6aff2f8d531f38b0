// The values of a function on a tensor grid of places.
#pragma once

#include <linewise/operators/sampling/boxes.hpp>
#include <linewise/operators/values.hpp>

#include <functional>

namespace linewise::detail {

/// The coordinate of an index along an axis.
using CoordinateOf = std::function<double(Axis, Index)>;

/// Fills `out` through the function's `evaluate_many`, thousands of places a call, the first axis
/// fastest. Allocates nothing.
void tabulate_in_batches(const Function& function, const CoordinateOf& coordinate,
                         const PlacedView& out);

/// Fills `out`, in batches if the function takes them. `coordinate` is called as a CoordinateOf.
template <class Coordinate>
void tabulate(const Function& function, const Coordinate& coordinate, const PlacedView& out) {
  if (out.box.size() == 0) return;
  if (function.evaluate_many) return tabulate_in_batches(function, std::cref(coordinate), out);
  for_each_index(layer_of(out.box, Axis::first, out.box.begin.first), [&](Indices at) {
    const double second = coordinate(Axis::second, at.second);
    const double third = coordinate(Axis::third, at.third);
    for (; at.first < out.box.end(Axis::first); ++at.first) {
      out[at] = function.evaluate(coordinate(Axis::first, at.first), second, third);
    }
  });
}

}  // namespace linewise::detail
