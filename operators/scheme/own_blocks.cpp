#include <linewise/operators/scheme/own_blocks.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise::detail {
namespace {

Lattice points_of(const Mesh& mesh, const Lattice& unknowns) {
  return {unknowns.dimensions, mesh.points().count, unknowns.periodic};
}

}  // namespace

OwnBlocks::OwnBlocks(const Mesh& mesh, const LocalDomain& domain)
    : mesh_(mesh),
      domain_(domain),
      points_(domain.distribution.process_grid(), points_of(mesh, domain.distribution.lattice()),
              domain.points.count),
      padded_(domain.points) {
  const std::span<const Axis> axes = axes_of(points_.lattice().dimensions);
  for (const Axis axis : axes) {
    neighbours_[axis] = find_neighbours(points_.split(axis), points_.lattice().periodic[axis]);
    --padded_.begin[axis];
    padded_.count[axis] += 2;
  }
  const Index shortest =
      padded_.count[std::ranges::min(axes, {}, [&](Axis axis) { return padded_.count[axis]; })];
  mailbox_.resize(4 * padded_.size() / shortest);
}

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
  if (copy.padded.box().size() == 0) copy.padded = Patch(padded_);
  copy.given = {own, order.inward(values)};
  return GridArray::block(as_shape(order.outward(shape), grid.dimensions()),
                          order.outward(padded_.begin), order.outward(copy.padded.view().values));
}

void OwnBlocks::fill() {
  for (auto& [name, copy] : copies_) {
    if (!copy.given || domain_.points.size() == 0) continue;
    copy_overlap(*copy.given, copy.padded.view());
    exchange(copy.padded.view().values);
  }
}

void OwnBlocks::forget_views() {
  for (auto& [name, copy] : copies_) copy.given.reset();
}

// Each axis carries along the layers of the axes before it, which fills the edges and corners.
void OwnBlocks::exchange(FieldView padded) {
  for (const Axis axis : axes_of(points_.lattice().dimensions)) {
    const Index last = padded.count[axis] - 1;
    LayerExchange messages(mailbox_);
    messages.start(points_.process_grid().along(axis), neighbours_[axis],
                   {.sent = {layer_of(padded, axis, 1), layer_of(padded, axis, last - 1)},
                    .received = {layer_of(padded, axis, 0), layer_of(padded, axis, last)}});
    messages.finish();
  }
}

}  // namespace linewise::detail
