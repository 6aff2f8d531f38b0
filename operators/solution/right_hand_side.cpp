#include <linewise/framework/discrete/net_source.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/operators/scheme/faces.hpp>
#include <linewise/operators/solution/right_hand_side.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace linewise::detail {
namespace {

Box own_layer(const Box& own, Axis axis, Index position) {
  return intersection(own, layer_of(own, axis, position));
}

// Where the datum of a side enters the solution: a fixed side owns its corners, but for those that
// it shares with a fixed side of an axis that is later for the caller.
Box used_part(const Scheme& scheme, Side side) {
  Box used = scheme.unknowns;
  const AxisOrder& order = scheme.mesh.order();
  for (const Axis callers : axes_of(static_cast<int>(order.outward(side.axis)))) {
    if (scheme.sides[side].kind != SideKind::fixed) break;
    const Axis earlier = order.inward(callers);
    used.begin[earlier] = 0;
    used.count[earlier] = scheme.mesh[earlier].points();
  }
  return layer_of(used, side.axis, scheme.outermost(side));
}

bool is_all_zero(ConstFieldView packed) {
  return std::none_of(packed.data, packed.data + product(packed.count), std::identity());
}

}  // namespace

RightHandSide::RightHandSide(const Scheme& scheme, const LocalDomain& domain, const Parts* parts)
    : scheme_(scheme), domain_(domain), inactive_{parts, domain.unknowns} {
  if (scheme.body_map) bodies_.emplace(scheme, domain);
  rhs_ = Patch(domain.unknowns);
  for (const Axis axis : all_axes) {
    for (Index i = domain.unknowns.begin[axis]; i < domain.unknowns.end(axis); ++i) {
      volumes_[axis].push_back(scheme.mesh[axis].volume(i));
    }
  }
  for_each_side([&](Side side) {
    const SideKind kind = scheme.sides[side].kind;
    const Box on_side = own_layer(domain.points, side.axis, scheme.outermost(side));
    const Box next = own_layer(domain.unknowns, side.axis, scheme.outermost_unknown(side));
    if (kind == SideKind::none || on_side.size() + next.size() == 0) return;

    SideData& data = sides_[side];
    data.datum = Patch(layer_of(domain.points, side.axis, scheme.outermost(side)));
    data.divisor = scheme.sides[side].a.sample(data.datum.box());
    if (kind == SideKind::fixed) data.source = Patch(on_side);
    for (Patch* const patch :
         {&data.gain, &data.weight, &data.value, &data.low, &data.own_source, &data.bare_source}) {
      if (next.size() > 0) *patch = Patch(next);
    }
    data.reaction = scheme.reaction.sample(data.source.box());
    find_gains(side);
    if (next.size() == 0) return;
    side_values_[side] = {data.value.view().values, data.low.view().values,
                          data.own_source.view().values, data.weight.view().values,
                          kind == SideKind::fixed};
  });
}

void RightHandSide::find_gains(Side side) {
  SideData& data = sides_[side];
  if (data.gain.box().size() == 0) return;
  const Faces faces(scheme_, side.axis, data.gain.box());
  for_each_index(data.gain.box(), [&](const Indices& at) {
    data.gain.view()[at] = faces.side_term(side.end, at).gain;
    data.weight.view()[at] = faces.flux_weight(side.end, at);
  });
}

void RightHandSide::update(const Parts* parts, bool has_new_links) {
  inactive_ = {parts, domain_.unknowns};
  if (bodies_) {
    bodies_->update();
    bodies_->restore_bare_source(rhs_.view());
  }
  for_each_side([&](Side side) {
    sides_[side].reaction = scheme_.reaction.sample(sides_[side].source.box());
    if (has_new_links) find_gains(side);
  });
  remove_sides();
  sum_flows();
  add_sides(rhs_.box());
}

void RightHandSide::remove_sides() {
  for_each_side([&](Side side) {
    if (!sides_[side].is_zero) copy_overlap(sides_[side].bare_source.view(), rhs_.view());
  });
}

void RightHandSide::set_open_values(const PerSide<Patch>* values) {
  if (!std::exchange(has_open_values_, values != nullptr) && values == nullptr) return;
  remove_sides();
  for_each_side([&](Side side) {
    if (!scheme_.sides[side].is_open) return;
    SideData& data = sides_[side];
    data.is_zero = values == nullptr;
    for (Patch* const patch : {&data.datum, &data.value}) {
      data.is_zero ? fill(patch->view().values, 0)
                   : copy_overlap((*values)[side].view(), patch->view());
    }
  });
  add_sides(rhs_.box());
}

bool RightHandSide::is_finite() const {
  bool finite = true;
  for_each_index(rhs_.box(), [&](const Indices& at) {
    finite = finite && (std::isfinite(rhs_[at]) || inactive_(at));
  });
  return finite;
}

void RightHandSide::sample_source(const std::optional<ConstFieldView>& source,
                                  const PlacedView& out) const {
  if (source) {
    copy_overlap({domain_.block, *source}, out);
  } else {
    scheme_.source.sample(out);
  }
}

void RightHandSide::sample_datum(Side side) {
  const SideCondition& condition = scheme_.sides[side];
  const Patch& divisor = sides_[side].divisor;
  const PlacedView datum = sides_[side].datum.view();
  const Box used = used_part(scheme_, side);
  condition.value.sample(datum);
  // Most walls have no data, step after step.
  const bool was_zero = std::exchange(sides_[side].is_zero, false);
  const bool is_zero = is_all_zero(datum.values);
  if (was_zero && is_zero) {
    sides_[side].is_zero = true;
    return;
  }
  for_each_index(datum.box, [&](const Indices& at) {
    const double a = condition.kind == SideKind::fixed ? divisor[at] : 1;
    if (contains(used, at) && !scheme_.is_in_body(at)) {
      if (condition.kind != SideKind::fixed && inactive_(at)) return;  // as free as the source
      if (a == 0) condition.a.refuse(a, at, "where b is 0, a must not be");
      datum[at] = condition.value.finite(datum[at], at) / condition.a.finite(a, at);
    } else {
      datum[at] = std::isfinite(datum[at] / a) ? datum[at] / a : 0;
    }
  });
  find_values(side);
  sides_[side].is_zero = is_zero;
}

// gain datum - leak u = leak (datum / a - u), where a is not 0.
void RightHandSide::find_values(Side side) {
  SideData& data = sides_[side];
  const bool is_fixed = scheme_.sides[side].kind == SideKind::fixed;
  const Index outward = scheme_.outermost(side) - scheme_.outermost_unknown(side);
  for_each_index(data.value.box(), [&](const Indices& at) {
    const double datum = data.datum[moved(at, side.axis, outward)];
    const double a = is_fixed ? 1 : data.divisor[at];
    const double value = data.value.view()[at] = std::isfinite(datum / a) ? datum / a : 0;
    data.low.view()[at] = a == 1 || value == 0 ? 0 : std::fma(-value, a, datum) / a;
  });
}

double RightHandSide::side_term(Side side, const Indices& at) const {
  const Index outward = scheme_.outermost(side) - scheme_.outermost_unknown(side);
  return sides_[side].gain[at] * sides_[side].datum[moved(at, side.axis, outward)];
}

void RightHandSide::sum_flows() {
  fixed_flow_ = 0;
  for_each_side([&](Side side) {
    const SideData& data = sides_[side];
    given_flow_[side] = 0;
    for_each_index(data.is_zero ? Box{} : data.gain.box(), [&](const Indices& at) {
      const bool is_given = data.value[at] == 0 || scheme_.transports();
      if (is_given && !inactive_(at)) given_flow_[side] += std::abs(side_term(side, at));
    });
    for_each_index(data.source.box(), [&](const Indices& at) {
      if (scheme_.is_in_body(at)) return;
      const double volume = scheme_.mesh.volume(at);
      given_flow_[side] += std::abs(data.source[at]) * volume;
      const double net = std::abs(data.source[at] - data.reaction[at] * data.datum[at]);
      if (std::isfinite(net)) fixed_flow_ += net * volume;
    });
  });
}

void RightHandSide::load_sides(const std::optional<ConstFieldView>& source) {
  has_open_values_ = false;
  for_each_side([&](Side side) {
    sample_datum(side);
    const PlacedView on_side = sides_[side].source.view();
    sample_source(source, on_side);
    std::replace_if(
        on_side.values.data, on_side.values.data + on_side.box.size(),
        [](double value) { return !std::isfinite(value); }, 0.0);
  });
  sum_flows();
}

void RightHandSide::add_side_terms(Side side, const Box& box, bool of_values) {
  const SideData& data = sides_[side];
  if (data.is_zero) return;
  const PlacedView rhs = rhs_.view();
  for_each_index(intersection(data.gain.box(), box), [&](const Indices& at) {
    if ((data.value[at] != 0) == of_values) rhs[at] += side_term(side, at);
  });
}

// f = source * volume. The source may be f itself.
void RightHandSide::integrate(const ConstPlacedView& source, const Box& box) {
  const FieldView f = rhs_.view().part(box);
  ConstFieldView from = source.part(box);
  if (from.stride.first != 1) copy(std::exchange(from, f), f);
  const auto volumes = [&](Axis axis) -> const double* {
    return volumes_[axis].data() + (box.begin[axis] - domain_.unknowns.begin[axis]);
  };
  for (Index k = 0; k < f.count.third && box.size() > 0; ++k) {
    weigh_runs(layer_of(from, Axis::third, k).lines_along(Axis::first),
               layer_of(f, Axis::third, k).lines_along(Axis::first), volumes(Axis::first),
               volumes(Axis::second), volumes(Axis::third)[k]);
  }
}

void RightHandSide::load_unknowns(const ConstPlacedView& source, const Box& box) {
  integrate(source, box);
  add_sides(box);
}

void RightHandSide::add_sides(const Box& box) {
  if (bodies_) bodies_->keep_bare_source(rhs_.view(), box);
  for_each_side([&](Side side) {
    if (sides_[side].is_zero) return;
    copy_overlap({box, rhs_.view().part(box)}, sides_[side].bare_source.view());
  });
  for_each_side([&](Side side) { add_side_terms(side, box, false); });
  for_each_side([&](Side side) {
    copy_overlap({box, rhs_.view().part(box)}, sides_[side].own_source.view());
  });
  if (bodies_) bodies_->add_terms(rhs_.view(), box);
  for_each_side([&](Side side) { add_side_terms(side, box, true); });
}

void RightHandSide::require_finite(const ConstPlacedView& source) const {
  inactive_.require_finite_elsewhere(source, scheme_.source.as_array());
}

void RightHandSide::load(const std::optional<ConstFieldView>& source) {
  const PlacedView rhs = rhs_.view();
  sample_source(source, rhs);
  SourceSums sums;
  sums.add(rhs.values);
  if (!std::isfinite(sums.gross)) {
    inactive_.require_finite_elsewhere(rhs, source ? scheme_.source.as_array() : scheme_.source);
  }
  load_sides(source);
  load_unknowns(rhs, rhs.box);
}

void RightHandSide::copy_points(ConstFieldView u, const PlacedView& out) const {
  copy_overlap({domain_.unknowns, u}, out);
  copy_fixed_points(out);
}

void RightHandSide::copy_fixed_points(const PlacedView& out) const {
  for_each_side([&](Side callers) {
    const Side side{scheme_.mesh.order().inward(callers.axis), callers.end};
    if (scheme_.sides[side].kind == SideKind::fixed) copy_overlap(datum(side).view(), out);
  });
  if (bodies_) bodies_->copy_points(out);
}

}  // namespace linewise::detail
