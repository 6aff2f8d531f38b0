#include <linewise/framework/methods/defect.hpp>

namespace linewise::detail {

// With convection, the search for traps needs u and a field of its own at the same time.
void Defect::follow(const DiscreteOperator& matrix) {
  count_ = matrix.distribution().block().count;
  const bool is_packed = matrix.properties().inactive_points > 0 && matrix.outline().symmetric;
  parts_ = is_packed ? matrix.parts() : nullptr;
  entries_.resize(product(count_));
}

FieldView Defect::lay_out(FieldView u) {
  if (parts_ == nullptr) return FieldView::packed(entries_.data(), count_);
  swap_with(u);
  return u;
}

void Defect::put_away(FieldView u) {
  if (parts_ != nullptr) swap_with(u);
}

void Defect::swap_with(FieldView u) {
  Index done = 0;
  for_each_range([&](Index cell, std::span<double> entries) {
    std::fill(u.data + done, u.data + cell, 0.0);
    done = std::swap_ranges(entries.begin(), entries.end(), u.data + cell) - u.data;
  });
  std::fill(u.data + done, u.data + product(count_), 0.0);
}

}  // namespace linewise::detail
