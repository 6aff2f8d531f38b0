#include <linewise/operators/sampling/tabulate.hpp>

#include <algorithm>
#include <array>

namespace linewise::detail {
namespace {

// Enough to hide the cost of a call into an interpreter, and few enough for the stack: 256 kB.
constexpr Index batch_size = 8192;

using Batch = std::array<double, batch_size>;

// Calls `visit(first place, length, offset)` for each run along the first axis among the `count`
// places of `box` that follow the first `skipped`.
template <class Visit>
void for_each_run_of(const Box& box, Index skipped, Index count, Visit visit) {
  for (Index offset = 0; offset < count;) {
    const Index row = (skipped + offset) / box.count.first;
    const Indices at{box.begin.first + (skipped + offset) % box.count.first,
                     box.begin.second + row % box.count.second,
                     box.begin.third + row / box.count.second};
    const Index length = std::min(box.end(Axis::first) - at.first, count - offset);
    visit(at, length, offset);
    offset += length;
  }
}

}  // namespace

void tabulate_in_batches(const Function& function, const CoordinateOf& coordinate,
                         const PlacedView& out) {
  Batch first;
  Batch second;
  Batch third;
  Batch values;
  for (Index done = 0; done < out.box.size(); done += batch_size) {
    const Index count = std::min(batch_size, out.box.size() - done);
    for_each_run_of(out.box, done, count, [&](const Indices& at, Index length, Index offset) {
      for (Index i = 0; i < length; ++i) first[offset + i] = coordinate(Axis::first, at.first + i);
      std::fill_n(&second[offset], length, coordinate(Axis::second, at.second));
      std::fill_n(&third[offset], length, coordinate(Axis::third, at.third));
    });
    const auto used = [count](Batch& batch) { return std::span(batch).first(count); };
    function.evaluate_many({used(first), used(second), used(third)}, used(values));
    for_each_run_of(out.box, done, count, [&](const Indices& at, Index length, Index offset) {
      for (Index i = 0; i < length; ++i) out[moved(at, Axis::first, i)] = values[offset + i];
    });
  }
}

}  // namespace linewise::detail
