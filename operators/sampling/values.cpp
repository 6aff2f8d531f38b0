#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/sampling/quantity.hpp>
#include <linewise/operators/values.hpp>

#include <fmt/format.h>

namespace linewise {

GridArray GridArray::whole(int dimensions, ConstFieldView values) {
  GridArray array = block(detail::as_shape(values.count, dimensions), {}, values);
  array.distributed = false;
  return array;
}

GridArray GridArray::block(std::vector<Index> shape, const Indices& begin, ConstFieldView values) {
  const detail::ConstPlacedView held{{begin, values.count}, values};
  const auto read = [held](const Box& box, FieldView out) {
    for (const Axis axis : all_axes) {
      if (box.begin[axis] >= held.box.begin[axis] && box.end(axis) <= held.box.end(axis)) continue;
      throw InputError("",
                       fmt::format("a rank needs entries {} to {} along axis {} of an array, "
                                   "and holds {} to {}; give it the layer around its block",
                                   box.begin[axis], box.end(axis) - 1, static_cast<int>(axis) + 1,
                                   held.box.begin[axis], held.box.end(axis) - 1));
    }
    copy(held.part(box), out);
  };
  return {std::move(shape), read, true};
}

}  // namespace linewise
