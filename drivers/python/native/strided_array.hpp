// A NumPy array of doubles or complex numbers, as the library's views see it.
#pragma once

#include <linewise/linesolvers/line_view.hpp>

#include <vector>

namespace linewise::python {

/// It owns nothing. The strides count entries, and are 0 where a coefficient does not vary.
struct StridedArray {
  void* data = nullptr;
  bool is_complex = false;
  std::vector<Extent> extents = {};
};

}  // namespace linewise::python
