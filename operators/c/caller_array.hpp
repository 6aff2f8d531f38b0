// What C gives for a rank's block: one number, or an array that is copied.
#pragma once

#include <linewise/linesolvers/c/calls.hpp>
#include <linewise/operators/new_coefficients.hpp>

#include <optional>
#include <string>
#include <vector>

namespace linewise::detail {

/// Throws InputError about `name` if the shape is null or has a negative count.
template <class Number>
BasicFieldView<Number> view_of(Number* data, const linewise_shape* shape, int dimensions,
                               const char* name) {
  const auto [first, second, third] = extents_of(shape, dimensions, name);
  return {
      data, {first.count, second.count, third.count}, {first.stride, second.stride, third.stride}};
}

/// Throws InputError about `subject` unless an array has the `wanted` counts, or both are empty.
/// `entries` says what those count: "points".
void require_counts(const Counts& given, const Counts& wanted, int dimensions,
                    const std::string& subject, const char* entries);

class CallerArray {
 public:
  CallerArray() = default;
  explicit CallerArray(double constant) : constant_(constant) {}

  /// Each returns whether the values may have changed.
  bool assign(double constant);
  bool assign(ConstFieldView values);
  /// Keeps 1 where the mask is not 0.
  bool assign(BasicFieldView<const int> mask);

  /// Empty for an array.
  const std::optional<double>& constant() const { return constant_; }
  const Counts& count() const { return count_; }

  /// `at` counts from the start of the block.
  double operator[](const Indices& at) const { return constant_ ? *constant_ : view()[at]; }

  NewValues as_new_values() const { return constant_ ? NewValues(*constant_) : NewValues(view()); }

  /// An array of `shape` that reads this object, whatever it holds by then, as the entries of
  /// `block`. The counts must have been checked.
  GridArray on(std::vector<Index> shape, const Box& block) const;

 private:
  ConstFieldView view() const { return ConstFieldView::packed(values_.data(), count_); }
  FieldView resized(const Counts& count);

  std::optional<double> constant_ = 0;
  Counts count_;
  std::vector<double> values_;
};

}  // namespace linewise::detail
