// An array as a flow code keeps it, and checks of the statuses of the C interface.
#pragma once

#include <linewise/linesolvers/c/common.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

namespace linewise::test {

using Point = std::array<std::int64_t, 3>;

/// A block inside two ghost layers, with either its first or its last axis fastest.
class GhostedArray {
 public:
  GhostedArray(const Point& count, bool last_axis_fastest) {
    std::int64_t size = 1;
    for (int step = 0; step < 3; ++step) {
      const int axis = last_axis_fastest ? 2 - step : step;
      shape_.count[axis] = count[axis];
      shape_.stride[axis] = size;
      origin_ += 2 * size;
      size *= count[axis] + 4;
    }
    values_.assign(size, ghost);
    for (std::int64_t at = 0; at < count[0] * count[1] * count[2]; ++at) {
      points_.push_back({at % count[0], at / count[0] % count[1], at / count[0] / count[1]});
    }
  }

  double* data() { return &values_[origin_]; }
  const linewise_shape* shape() const { return &shape_; }
  const std::vector<Point>& points() const { return points_; }

  double& operator[](const Point& at) {
    return data()[at[0] * shape_.stride[0] + at[1] * shape_.stride[1] + at[2] * shape_.stride[2]];
  }

  /// Whether the ghosts, and only they, still have their first value.
  bool ghosts_untouched() const {
    return std::ranges::count(values_, ghost) == std::ssize(values_) - std::ssize(points_);
  }

 private:
  static constexpr double ghost = -1e30;

  linewise_shape shape_{};
  std::int64_t origin_ = 0;
  std::vector<double> values_;
  std::vector<Point> points_;
};

inline void expect_ok(int status) { EXPECT_EQ(status, LINEWISE_OK) << linewise_last_error(); }

inline void expect_refusal(int status, const std::string& words) {
  EXPECT_EQ(status, LINEWISE_INPUT_ERROR) << words;
  EXPECT_NE(std::string(linewise_last_error()).find(words), std::string::npos)
      << "'" << words << "' is not in: " << linewise_last_error();
}

}  // namespace linewise::test
