// The layer of points around a rank's own, for numbers that are stored in no Field.
#pragma once

#include <linewise/framework/grid/halo.hpp>
#include <linewise/operators/scheme/assembly.hpp>

#include <functional>
#include <type_traits>

namespace linewise::detail {

/// The box with one more layer on each side of the grid's axes.
Box with_rim(Box box, int dimensions);

class Rim {
 public:
  /// Collective; belongs in the work of `in_step`.
  Rim(const Mesh& mesh, const LocalDomain& domain);

  /// This rank's points and the rim; empty if it has no points.
  const Box& padded() const { return padded_; }

  /// Collective; allocates nothing. Sends `value(at)` for the outermost points along `axis`. Those
  /// layers reach across the whole of `padded`, so a caller can pass corners on.
  void exchange(Axis axis, const std::function<double(const Indices&)>& value);

  /// Collective; allocates nothing. Fills the rim of a Patch or of Labels on `padded`, with its
  /// edges and corners. What lies beyond the end of an axis that is not periodic stays as it is.
  template <class Samples>
  void fill(Samples& samples) {
    using Entry = std::remove_cvref_t<decltype(samples[Indices()])>;
    for (const Axis axis : all_axes) {
      if (received_.min[axis].box().size() == 0) continue;
      exchange(axis, [&samples](const Indices& at) -> double { return samples[at]; });
      for (const End end : both_ends) {
        if (neighbours_[axis].at(end) == MPI_PROC_NULL) continue;
        const Patch& values = layer({axis, end});
        for_each_index(values.box(), [&](const Indices& at) {
          samples.view()[at] = static_cast<Entry>(values[at]);
        });
      }
    }
  }

  /// What came in; zeros beyond the end of an axis that is not periodic.
  const Patch& layer(Side side) const { return received_[side]; }

 private:
  ProcessGrid ranks_;
  Box padded_;
  PerAxis<Neighbours> neighbours_;
  PerSide<Patch> sent_;
  PerSide<Patch> received_;
};

}  // namespace linewise::detail
