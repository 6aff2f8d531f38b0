// A small number for each point of a box, such as that of the region in which it lies.
#pragma once

#include <linewise/operators/sampling/boxes.hpp>

#include <cstdint>
#include <vector>

namespace linewise::detail {

using Label = std::uint16_t;

class Labels {
 public:
  Labels() = default;
  /// Zeros.
  explicit Labels(const Box& box) : box_(box), labels_(box.size()) {}

  const Box& box() const { return box_; }
  bool empty() const { return labels_.empty(); }

  BasicPlacedView<Label> view() {
    return {box_, BasicFieldView<Label>::packed(labels_.data(), box_.count)};
  }
  BasicPlacedView<const Label> view() const {
    return {box_, BasicFieldView<const Label>::packed(labels_.data(), box_.count)};
  }
  Label operator[](const Indices& at) const { return view()[at]; }

 private:
  Box box_;
  std::vector<Label> labels_;
};

}  // namespace linewise::detail
