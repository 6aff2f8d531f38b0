#include <linewise/operators/scheme/own_blocks.hpp>

#include <fmt/format.h>

namespace linewise::detail {

OwnBlocks::OwnBlocks(const Mesh& mesh, const LocalDomain& domain)
    : mesh_(mesh), domain_(domain), rim_(mesh, domain) {}

GridArray OwnBlocks::array_for(const std::string& name, Sited sited, Axis axis,
                               ConstFieldView values) {
  const Grid& grid = mesh_.grid();
  const AxisOrder& order = mesh_.order();
  Counts shape = sited == Sited::on_cells ? grid.cells() : grid.points();
  Box own = intersection(domain_.block, {.count = shape});
  // The last face lies in the layer after the block, where the next block's first replaces it.
  if (sited == Sited::on_faces) {
    ++shape[order.inward(axis)];
    if (own.size() > 0) ++own.count[order.inward(axis)];
  }
  const Counts count = order.outward(own.count);
  if (values.count != count &&
      (own.size() > 0 || (sited != Sited::on_faces && product(values.count) > 0))) {
    const int dimensions = dimensions_to_show(values.count, grid.dimensions());
    throw InputError(
        name, fmt::format("the array is {}, but this rank's block has {} {}; give the block alone, "
                          "without its ghost layers",
                          shape_text(as_shape(values.count, dimensions)),
                          shape_text(as_shape(count, dimensions)),
                          sited == Sited::on_cells   ? "cells"
                          : sited == Sited::on_faces ? "faces"
                                                     : "points"));
  }
  if (values.data == nullptr && own.size() > 0) {
    throw InputError(name, "it is a null pointer; give the array");
  }
  Copy& copy = copies_[name];
  if (copy.padded.box().size() == 0) copy.padded = Patch(rim_.padded());
  copy.given = {own, order.inward(values)};
  return GridArray::block(as_shape(order.outward(shape), grid.dimensions()),
                          order.outward(rim_.padded().begin),
                          order.outward(copy.padded.view().values));
}

void OwnBlocks::fill() {
  for (auto& [name, copy] : copies_) {
    if (!copy.given || domain_.points.size() == 0) continue;
    copy_overlap(*copy.given, copy.padded.view());
    rim_.fill(copy.padded);
  }
}

void OwnBlocks::forget_views() {
  for (auto& [name, copy] : copies_) copy.given.reset();
}

}  // namespace linewise::detail
