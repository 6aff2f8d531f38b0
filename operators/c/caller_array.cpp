#include <linewise/operators/c/caller_array.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <fmt/format.h>

#include <utility>

namespace linewise::detail {

void require_counts(const Counts& given, const Counts& wanted, int dimensions,
                    const std::string& subject, const char* entries) {
  if (given == wanted || product(given) + product(wanted) == 0) return;
  dimensions = dimensions_to_show(given, dimensions);
  throw InputError(subject, fmt::format("the array is {}, but this rank's block has {} {}; give "
                                        "those alone, without ghost layers",
                                        shape_text(as_shape(given, dimensions)),
                                        shape_text(as_shape(wanted, dimensions)), entries));
}

FieldView CallerArray::resized(const Counts& count) {
  values_.resize(product(count));
  count_ = count;
  constant_.reset();
  return FieldView::packed(values_.data(), count_);
}

bool CallerArray::assign(double constant) {
  values_ = {};
  return std::exchange(constant_, constant) != constant;
}

bool CallerArray::assign(ConstFieldView values) {
  copy(values, resized(values.count));
  return true;
}

bool CallerArray::assign(BasicFieldView<const int> mask) {
  bool changed = constant_ || count_ != mask.count;
  const FieldView kept = resized(mask.count);
  for_each_index({.count = mask.count}, [&](const Indices& at) {
    const double inside = mask[at] != 0 ? 1 : 0;
    changed = std::exchange(kept[at], inside) != inside || changed;
  });
  return changed;
}

GridArray CallerArray::on(std::vector<Index> shape, const Box& block) const {
  return {std::move(shape),
          [this, block](const Box& box, FieldView to) {
            if (constant_) return fill(to, *constant_);
            copy(ConstPlacedView{block, view()}.part(box), to);
          },
          true};
}

}  // namespace linewise::detail
