#include <linewise/framework/grid/transpose.hpp>
#include <linewise/framework/open/side_transform.hpp>
#include <linewise/framework/transforms/steps.hpp>

#include <algorithm>

namespace linewise::detail {

PaddedField::PaddedField(const Counts& count, const std::array<Axis, 3>& order) {
  view_.count = count;
  Index size = 1;
  for (const Axis axis : order) {
    view_.stride[axis] = size;
    size = (size * count[axis] + panel_width - 1) / panel_width * panel_width;
  }
  numbers_.resize(size);
  view_.data = numbers_.data();
}

Box with_share(Box box, Axis axis, Index count, int part, int parts) {
  box.begin[axis] = count / parts * part + std::min<Index>(part, count % parts);
  box.count[axis] = even_share(count, parts, part);
  return box;
}

SideTransform::SideTransform(const Distribution& distribution, Axis across,
                             const OpenLatticeAxis& axis, WaveFamilies& families, const Box& waves)
    : across_(across), families_(families) {
  const Communicator& ranks = distribution.process_grid().communicator();
  const auto [inner, outer] = axes_across(across);
  const std::array<Axis, 3> order{inner, outer, across};
  Counts whole = distribution.lattice().count;
  Box box = distribution.block();
  const bool holds_a_side =
      box.count[across] > 0 && ((axis.is_open[End::min] && box.begin[across] == 0) ||
                                (axis.is_open[End::max] && box.end(across) == whole[across]));
  whole[across] = std::ssize(families[across]);
  box.begin[across] = 0;
  box.count[across] = holds_a_side ? whole[across] : 0;
  folded_ = {box.count, order};

  for (const Axis along : axes_of(distribution.lattice().dimensions)) {
    if (along == across) continue;
    const Axis shared = along == inner ? outer : inner;
    Box lines = with_share({.count = whole}, shared, whole[shared], ranks.rank(), ranks.size());
    const Counts points = lines.count;
    Redistribution arrival(ranks.handle(), box, lines);
    lines.count[along] = whole[along] = std::ssize(families[along].front().side_values());
    lines.count[across] = whole[across] *= std::ssize(families[along]);
    stages_.push_back({along, {points, order}, {lines.count, order}, std::move(arrival)});
    box = lines;
  }

  Box own = waves;
  own.begin[across] = 0;
  own.count[across] = waves.size() > 0 ? whole[across] : 0;
  to_waves_ = {ranks.handle(), box, own};
  charges_ = {own.count, order};
  potentials_ = {own.count, order};
}

// One of `parts` equal runs of the layers.
FieldView SideTransform::layers(FieldView values, Index part, Index parts) const {
  const Index count = values.count[across_] / parts;
  return slice_of(values, across_, part * count, (part + 1) * count);
}

FieldView SideTransform::layer(const PaddedField& values, const Indices& family) const {
  const auto [inner, outer] = axes_across(across_);
  FieldView view = values.view();
  for (const Axis axis : {outer, inner, across_}) {
    view = layers(view, family[axis], std::ssize(families_[axis]));
  }
  view.stride[across_] = 0;
  return view;
}

FieldView SideTransform::before(std::size_t stage) const {
  return (stage == 0 ? folded_ : stages_[stage - 1].waves).view();
}

void SideTransform::forward(const PerSide<FieldView>& sides) {
  const std::vector<WaveFamily>& own = families_[across_];
  fill(folded_.view(), 0);
  for (const End end : both_ends) {
    const FieldView side = sides[{across_, end}];
    for (Index n = 0; n < std::ssize(own) && product(side.count) > 0; ++n) {
      add_multiple(own[n].sign(end), side, layers(folded_.view(), n, std::ssize(own)));
    }
  }
  for (std::size_t number = 0; number < stages_.size(); ++number) {
    Stage& stage = stages_[number];
    std::vector<WaveFamily>& along = families_[stage.axis];
    stage.arrival.forward(before(number), stage.points.view());
    for (Index n = 0; n < std::ssize(along); ++n) {
      along[n].forward(stage.points.view(), layers(stage.waves.view(), n, std::ssize(along)));
    }
  }
  to_waves_.forward(before(stages_.size()), charges_.view());
  fill(potentials_.view(), 0);
}

void SideTransform::backward(const PerSide<FieldView>& sides) {
  to_waves_.backward(potentials_.view(), before(stages_.size()));
  for (std::size_t number = stages_.size(); number-- > 0;) {
    Stage& stage = stages_[number];
    std::vector<WaveFamily>& along = families_[stage.axis];
    fill(stage.points.view(), 0);
    for (Index n = 0; n < std::ssize(along); ++n) {
      along[n].add_backward(layers(stage.waves.view(), n, std::ssize(along)), stage.points.view());
    }
    stage.arrival.backward(stage.points.view(), before(number));
  }
  const std::vector<WaveFamily>& own = families_[across_];
  for (const End end : both_ends) {
    const FieldView side = sides[{across_, end}];
    fill(side, 0);
    for (Index n = 0; n < std::ssize(own) && product(side.count) > 0; ++n) {
      add_multiple(own[n].sign(end), layers(folded_.view(), n, std::ssize(own)), side);
    }
  }
}

}  // namespace linewise::detail
