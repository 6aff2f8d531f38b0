#include <linewise/operators/scheme/rim.hpp>

namespace linewise::detail {

Box with_rim(Box box, int dimensions) {
  for (const Axis axis : axes_of(dimensions)) {
    --box.begin[axis];
    box.count[axis] += 2;
  }
  return box;
}

Rim::Rim(const Mesh& mesh, const LocalDomain& domain) : ranks_(domain.distribution.process_grid()) {
  Lattice lattice = domain.distribution.lattice();
  lattice.count = mesh.points().count;
  const Box& own = domain.points;
  const Distribution points(ranks_, lattice, own.count);
  if (own.size() == 0) return;
  padded_ = with_rim(own, lattice.dimensions);
  for (const Axis axis : axes_of(lattice.dimensions)) {
    neighbours_[axis] = find_neighbours(points.split(axis), lattice.periodic[axis]);
    sent_.min[axis] = Patch(layer_of(padded_, axis, own.begin[axis]));
    sent_.max[axis] = Patch(layer_of(padded_, axis, own.end(axis) - 1));
    received_.min[axis] = Patch(layer_of(padded_, axis, own.begin[axis] - 1));
    received_.max[axis] = Patch(layer_of(padded_, axis, own.end(axis)));
  }
}

void Rim::exchange(Axis axis, const std::function<double(const Indices&)>& value) {
  Layers layers;
  for (const End end : both_ends) {
    if (neighbours_[axis].at(end) == MPI_PROC_NULL) continue;
    const PlacedView sent = sent_[{axis, end}].view();
    for_each_index(sent.box, [&](const Indices& at) { sent[at] = value(at); });
    layers.sent[end] = sent.values;
    layers.received[end] = received_[{axis, end}].view().values;
  }
  LayerExchange messages({});
  messages.start(ranks_.along(axis), neighbours_[axis], layers);
  messages.finish();
}

}  // namespace linewise::detail
